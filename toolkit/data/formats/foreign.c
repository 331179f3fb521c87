#include "toolkit/data/formats/foreign.h"

#include "core/base/ascii.h"
#include "core/signal/text/text.h"

#include <string.h>

#define NOT_READ ", which is not read; "

/* FIF keeps trigger channels, annotations and bad channels; EDF, as MNE exports it, loses the triggers. */
#define THROUGH_MNE(what, format) \
    what NOT_READ "convert it in Python, with its events: mne.io.read_raw_" format "(FILE).save(\"copy_raw.fif\")"
#define THROUGH(what, package)                                                                           \
    what NOT_READ "load it with Python's " package ", and save the samples as .npy and the events as a " \
                  "table of onset, duration and label, for --labels"

static const char archive[] = "a compressed file or an archive; unpack it first";
static const char zip[] = "a zip archive; unpack it first, or save a spreadsheet as CSV";
static const char pickle[] = "a Python pickle, which is never loaded because it can run code; in Python, save its "
                             "array with numpy.save";
static const char picture[] = "a picture, not a recording";
static const char sound[] =
    "sound or video in a format that is not read; ffmpeg -i FILE copy.wav makes a WAV file of it";
static const char frame[] = "a Parquet or Feather table, which is not read; load it with pandas, and save a copy "
                            "with to_csv, which keeps its column of labels";
static const char neuroscan[] = THROUGH_MNE("a Neuroscan CNT file", "cnt");
static const char ant[] = THROUGH_MNE("an ANT Neuro CNT file", "ant");
static const char egi[] = THROUGH_MNE("an EGI recording", "egi");
static const char nihon[] = THROUGH_MNE("a Nihon Kohden recording", "nihon");
static const char ctf[] = THROUGH_MNE("a CTF recording (a .ds folder)", "ctf");
static const char blackrock[] = THROUGH_MNE("a Blackrock recording", "nsx");
static const char micromed[] = THROUGH("a Micromed recording", "neo");
static const char axon[] = THROUGH("an Axon recording", "neo");

static bool has_magic(const file_view *file, size_t at, const char *magic) {
    size_t length = strlen(magic);
    return file->size >= at + length && memcmp(file->data + at, magic, length) == 0;
}

static bool is_web_page(const file_view *file) {
    size_t at = 0;
    while (at < file->size && at < 1024 && strchr(" \t\r\n\xef\xbb\xbf", file->data[at]))
        at++;
    const char *text = (const char *)file->data + at;
    return file->size - at >= 14 &&
           (same_start_any_case(text, "<!doctype html", 14) || same_start_any_case(text, "<html", 5));
}

const char *foreign_by_content(const file_view *file) {
    static const struct {
        size_t at;
        const char *magic, *what;
    } known[] = {
        {0, "\x1f\x8b\x08", archive},
        {0, "\3757zXZ", archive},
        {0, "BZh9", archive},
        {0, "\x28\xb5\x2f\xfd", archive},
        {0, "7z\xbc\xaf", archive},
        {0, "Rar!\x1a", archive},
        {257, "ustar", archive},
        {0, "PK\3\4", zip},
        {0, "\xd0\xcf\x11\xe0", "an Excel or Word file; save it as CSV"},
        {0, "\x80\2", pickle},
        {0, "\x80\3", pickle},
        {0, "\x80\4\x95", pickle},
        {0, "\x80\5\x95", pickle},
        {0, "(dp0\n", pickle},
        {0, "(lp0\n", pickle},
        {0, "cnumpy.", pickle},
        {0, "version https://git-lfs", "a Git LFS pointer, not the file that it stands for; run git lfs pull"},
        {0, "/annex/objects/", "a git-annex pointer, not the file that it stands for; run git annex get"},
        {0, "%PDF-", "a PDF document, not a recording"},
        {0, "\x89PNG", picture},
        {0, "\xff\xd8\xff", picture},
        {0, "\x89HDF", "an HDF5 file that is not a single recording; a data set is read by bci info and bci export"},
        {0, "GIF8", picture},
        {8, "WEBPVP8", picture},
        {0, "fLaC", sound},
        {0, "OggS", sound},
        {0, "ID3\3", sound},
        {0, "ID3\4", sound},
        {8, "AVI LIST", sound},
        {0, "\x1a\x45\xdf\xa3", sound},
        {0, "PAR1\x15", frame},
        {0, "ARROW1", frame},
        {0, "SQLite format 3", "an SQLite database; export its table of samples as CSV"},
        {0, "\177ELF", "a program, not a recording"},
        {0, "EEG-1100", nihon},
        {0, "EEG-1200", nihon},
        {0, "EEG-2100", nihon},
        {0, "QI-403A", nihon},
        {0, "* MICROMED", micromed},
        {0, "MEG41CP", ctf},
        {0, "MEG42RS", ctf},
        {0, "NEURALCD", blackrock},
        {0, "BRSMPGRP", blackrock},
        {0, "ABF2", axon},
        {0, "TDSm", THROUGH("a LabVIEW TDMS file", "nptdms")},
    };
    /* A zero byte near the start tells these from a table that has the same letters. */
    bool binary = memchr(file->data, 0, file->size < 1024 ? file->size : 1024) != NULL;
    if (binary && has_magic(file, 0, "Version 3.0"))
        return neuroscan;
    if (binary && has_magic(file, 4, "ftyp"))
        return sound;
    if (binary && (has_magic(file, 8, "CNT ") || has_magic(file, 12, "CNT ")))
        return ant;
    if (binary && file->size >= 6 && memcmp(file->data, "\0\0\0", 3) == 0 && file->data[3] >= 2 && file->data[3] <= 7 &&
        file->data[4] == 7) /* a version, then a big-endian year */
        return THROUGH_MNE("an EGI simple binary file", "egi");
    const char *named = has_magic(file, 0, "\x89HDF") ? foreign_by_name(file->path) : NULL;
    for (size_t i = 0; i < COUNT_OF(known) && !named; i++)
        if (has_magic(file, known[i].at, known[i].magic))
            return known[i].what;
    return !named && is_web_page(file) ? "a web page, not the file that it shows; download the raw file" : named;
}

const char *foreign_by_name(const char *path) {
    static const struct {
        const char *endings, *what;
    } known[] = {
        {".cnt", neuroscan},
        {".mff|.egi", egi},
        {".ds|.meg4|.res4", ctf},
        {".cdt|.dap|.dpa|.dpo|.rs3|.cef", THROUGH_MNE("a Curry recording", "curry")},
        {".lay", THROUGH_MNE("a Persyst recording", "persyst")},
        {".snirf", THROUGH_MNE("a SNIRF file", "snirf")},
        {".sqd|.con", THROUGH_MNE("a KIT recording", "kit")},
        {".nxe", THROUGH_MNE("an eXimia recording", "eximia")},
        {".nedf", THROUGH_MNE("a Neuroelectrics recording", "nedf")},
        {".trc", micromed},
        {".abf", axon},
        {".smr|.smrx|.plx|.ncs|.nev|.rhd", THROUGH("a Spike2, Plexon, Neuralynx or Intan recording", "neo")},
        {".nwb", THROUGH("an NWB file", "pynwb")},
        {".c3d", THROUGH("a C3D file", "ezc3d")},
        {".acq", THROUGH("a BIOPAC recording", "bioread")},
        {".ov", "an OpenViBE stream file" NOT_READ "convert it to CSV with openvibe-convert"},
        {".tif|.tiff|.bmp", picture},
    };
    for (size_t i = 0; i < COUNT_OF(known); i++)
        if (span_is(span_of(path_extension(path)), known[i].endings))
            return known[i].what;
    return strstr(path, ".mff/signal1.bin") ? egi : NULL;
}

foreign_content foreign_content_of(const file_view *file) {
    const char *what = file->size > 0 ? foreign_by_content(file) : NULL;
    what = what ? what : foreign_by_name(file->path);
    if (what == archive || what == zip || what == pickle || what == frame)
        return FOREIGN_ANYTHING;
    return what && strstr(what, NOT_READ) ? FOREIGN_RECORDING : FOREIGN_NO_RECORDING;
}
