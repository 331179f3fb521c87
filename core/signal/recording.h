/* A recording in memory, whatever file or device it came from: streams of samples, and events on the same clock.
 *
 * A reader adds streams, appends samples with times on the file's own clock and adds events; recording_finish then
 * puts time 0 at the first sample and makes the samples readable. Lost samples are never filled in: they show as a gap
 * in the times (is_gap). A finished recording may be read by many threads. */
#ifndef CORE_SIGNAL_RECORDING_H
#define CORE_SIGNAL_RECORDING_H

#include "core/base/arena.h"
#include "core/base/signal_rules.h"
#include "core/os/spool.h"

typedef enum channel_kind {
    CHANNEL_SIGNAL, /* a signal whose nature the file does not state */
    CHANNEL_EEG,
    CHANNEL_EMG,
    CHANNEL_EOG,
    CHANNEL_ECG,
    CHANNEL_MOTION,
    CHANNEL_MARKER,
    CHANNEL_COUNTER,
    CHANNEL_TIME,
    CHANNEL_QUALITY, /* contact quality, impedance, battery */
    CHANNEL_OTHER,
    CHANNEL_KIND_COUNT
} channel_kind;

/* "signal", "eeg", ... as stored in files. Unknown names give CHANNEL_KIND_COUNT. */
const char *channel_kind_name(channel_kind kind);
channel_kind channel_kind_named(const char *name);

typedef struct channel {
    const char *name; /* UTF-8, as in the file; unique within its stream once finished */
    const char *unit; /* "uV" for every voltage, "" if not known */
    channel_kind kind;
    bool bad; /* whoever recorded it says that it is faulty; training leaves it out */
} channel;

typedef struct stream {
    const char *name;
    double rate; /* nominal, in Hz */
    size_t channel_count, samples;
    channel *channels;
    /* Set by recording_finish: */
    float *values;    /* [samples][channel_count]; NaN where the file marks a value as missing */
    double *times;    /* [samples] seconds from the recording's first sample, strictly rising */
    double *arrivals; /* [samples] the file's own stamps where `times` were evened out from them, else NULL */
    spool value_spool, time_spool, arrival_spool;
} stream;

typedef struct event {
    double onset, duration; /* seconds; the duration is 0 for an instant and NaN if the file says it is unknown */
    const char *label;
    const char *sender; /* the name of its marker stream, if a reader knows one (see recording_settle_markers) */
} event;

/* Where a recording belongs: "subject", "session", "run" and whatever else a name pattern or a header gives. */
typedef struct tag {
    const char *key, *value;
} tag;

/* What is still to be done with the trigger channels (see triggers.h). */
typedef enum trigger_state {
    TRIGGERS_UNREAD,
    TRIGGERS_DECLARED, /* the format says which channels are triggers, so their names do not matter */
    TRIGGERS_SPARE,    /* the format has a place of its own for cues, so they count only if that has none */
    TRIGGERS_LABELLED, /* a column gives the classes, so they count only if that is empty */
    TRIGGERS_READ      /* the events hold all that they say */
} trigger_state;

typedef struct recording {
    arena memory;       /* owns the recording and all its text */
    const char *name;   /* the file's name, for messages */
    const char *format; /* the reader's name */
    double origin;      /* what the file's clock showed at time 0 */
    double unix_start;  /* Unix time at time 0, or NaN; a date without a zone counts as UTC */
    bool frugal;        /* set before streams are added, to keep almost none of their samples in memory */
    trigger_state triggers;
    stream **streams;
    event *events; /* by onset once finished; equal onsets keep their order */
    tag *tags;
    const char **warnings;
    size_t stream_count, event_count, tag_count, warning_count;
} recording;

bci_status recording_new(const char *name, recording **out, bci_error *err);
void recording_free(recording *r);

/* Adds a stream whose channels are named ch1, ch2, ... with no unit. Refuses a rate or counts beyond the limits. */
bci_status recording_add_stream(recording *r, const char *name, double rate, size_t channel_count, stream **out,
                                bci_error *err);
/* Copies the texts. NULL leaves the name or the unit as it is. */
bci_status recording_set_channel(recording *r, stream *s, size_t index, const char *name, const char *unit,
                                 channel_kind kind, bci_error *err);
/* The same, with the mark of a bad channel. */
bci_status recording_copy_channel(recording *r, stream *s, size_t index, channel from, bci_error *err);
/* The first channel of that name (see names_match) in any stream, or NULL. */
channel *recording_channel(const recording *r, const char *name);
/* Before the first append, where the count is known: spares growing and moving the samples. It sets no limit. */
bci_status stream_expect(stream *s, size_t samples, bci_error *err);
/* Appends values[count][channel_count] and times[count]. Pass `arrivals` in every call for a stream or in none. */
bci_status stream_append(stream *s, const float *values, const double *times, const double *arrivals, size_t count,
                         bci_error *err);
/* The same for samples at (first + i) / rate + start, which is exact however the stream is cut into calls. */
bci_status stream_append_regular(stream *s, const float *values, double start, size_t first, size_t count,
                                 bci_error *err);
/* Makes `values` and `times` readable before the recording is finished, until the next append. */
bci_status stream_expose(stream *s, bci_error *err);

bci_status recording_add_event(recording *r, double onset, double duration, const char *label, bci_error *err);
bci_status recording_set_tag(recording *r, const char *key, const char *value, bci_error *err);
/* The tag's value, or NULL. */
const char *recording_tag(const recording *r, const char *key);
/* Notes what was repaired, assumed or skipped. Sum up ("12 rows ..."): only the first 100 warnings are kept. */
bci_status recording_warn(recording *r, bci_error *err, const char *format, ...) PRINTF_LIKE(3);

/* Makes `values` and `times` readable, checks that times rise, moves time 0 to the first sample (adding the shift to
 * `origin` and `unix_start`), sorts the events and makes channel names unique. Call it again after adding events. */
bci_status recording_finish(recording *r, bci_error *err);

/* Seconds from time 0 to the end of the last sample. */
double recording_duration(const recording *r);
/* The index after the last sample of the gapless stretch that holds sample `first`. */
size_t stream_segment_end(const stream *s, size_t first);
/* The first sample whose time is not before `time`, or `samples`. */
size_t stream_index_at(const stream *s, double time);
/* A pass over a long stream calls this every few thousand samples, to keep resident memory small. */
void stream_release(const stream *s, size_t before_sample);

#endif
