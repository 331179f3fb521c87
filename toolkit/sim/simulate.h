/* Simulated recordings of EEG, EMG and motion. They are for trying the tools and for tests: a score on them says
 * nothing about real people. The same settings give the same samples. */
#ifndef TOOLKIT_SIM_SIMULATE_H
#define TOOLKIT_SIM_SIMULATE_H

#include "core/signal/recording.h"
#include "toolkit/data/labels/pool_file.h"

#include <stdint.h>

/* Every field may be left 0 or NULL for its default: `&(simulation){.kind = "emg", .run = 2}`.
 *
 *   kind      streams                              events (default classes of the most)
 *   imagery   eeg: 8 motor sites, 250 Hz           left right up down (2 of 4), with rest between
 *   emg       emg: 8 channels of counts, 200 Hz    fist wave_in wave_out spread ... (5 of 7), with rest between
 *   ssvep     eeg: 8 occipital sites, 250 Hz       a to z, space, backspace, word1 to word3 (31)
 *   erp       eeg: 16 sites, 250 Hz                picture01 ... (12 of 24)
 *   pictures  the same, with no evoked wave        the same
 *   commands  eeg: the EPOC's 14 sites, 256 Hz     hover forward back left right ... (9)
 *   gesture   eeg: the same and 2 gyroscope axes,  start_stop left right ... unknown (10), with to_hover, hover,
 *             128 Hz; arm: 18 channels, 50 Hz      to_relax and relax between; distracted
 *
 * As in a cued recording, events never overlap: while the pilot is distracted the arm goes on making gestures, which
 * are not labelled. In a course they may. */
typedef struct simulation {
    const char *kind; /* default "imagery" */
    uint64_t seed;
    size_t subject, session, run; /* from 1. A subject keeps their head and habits, a session its electrode placement */
    size_t classes;
    size_t trials;        /* of each class */
    const char *channels; /* EEG sites with commas between, in place of the kind's */
    double rate;          /* of the first stream, in Hz */
    double mains;         /* in Hz; default 50 */
    double strength;      /* scales what tells the classes apart; default 1 */
    /* Rows to act out, in place of cued trials; they become the events as they are. Where they overlap, the later one
     * is done, but "attentive" and "distracted" go along with whatever else. Between rows the person pauses. */
    const pool_file *course;
} simulation;

/* A finished recording with the tags simulated=yes, subject (S01), session (1) and run (run1), for the caller to free.
 * Fails with BCI_ERROR_USAGE if a setting is out of range. */
bci_status simulate(const simulation *settings, recording **out, bci_error *err);

/* The flicker of class `index` of the kind "ssvep" is sin(2 pi frequency t + phase), with t from the event's onset. */
typedef struct simulated_key {
    const char *label;
    double frequency, phase;
} simulated_key;

/* False after the last key. */
bool simulated_key_at(size_t index, simulated_key *key);

#endif
