#!/bin/sh
# Usage: dataset_sample.sh OUT.h5
# Makes the sample data set of the current format version, from made-up numbers: the letters' codes.
set -eu
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
mkdir -p "$work/sample/S1"
printf ABCDEFGHIJKLMNOP >"$work/sample/S1/run1.dat"
printf abcdefghijklmnop >"$work/sample/S1/run2.dat"
printf 'start,end,label\n0,1,left\n1.25,1.75,right\n' >"$work/sample/S1/cues.csv"
cat >"$work/sample.json" <<'END'
{"version": 1, "credit": "made-up numbers", "licence": "CC0 1.0", "simulated": true,
 "files": "{subject}/run{run}.dat", "segments": {"seconds": 1}, "labels": {"pool": "cues.csv"},
 "read": {"type": "int8", "channels": ["C3", "C4"], "rate": 4, "unit": "uV", "kind": "eeg",
          "bad_channels": ["C4"]}}
END
bci ingest "$work/sample.json" --data "$work" -o "$1"
