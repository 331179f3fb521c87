/* The recordings that are in memory together, and their trials: one subject's, or everyone's if training pools them. */
#ifndef TOOLKIT_PLAN_COHORT_H
#define TOOLKIT_PLAN_COHORT_H

#include "core/engine/frame.h"
#include "toolkit/data/corpus/corpus.h"
#include "toolkit/plan/experiment.h"

typedef struct subject {
    const char *name;
    size_t *entries; /* of the corpus */
    size_t entry_count;
    bool scored; /* false for one that only lends training data */
} subject;

/* Groups the entries that the experiment selects. `names`, ending with NULL, are those to score; NULL for all. */
bci_status subjects_find(arena *a, const experiment *e, const corpus *c, const char *const *names, subject **subjects,
                         size_t *count, bci_error *err);
/* An export often loses the subject's name, and would then count as another person. Fails if a recording of the default
 * subject is a copy of a named subject's. */
bci_status subjects_refuse_nameless_copies(const corpus *c, const subject *subjects, size_t count, bci_error *err);

/* Every event is a trial, whether or not its label is a class. */
typedef struct trial {
    size_t recording;
    double onset;      /* of its marker */
    double start, end; /* of the part that counts. An instant lasts until the next cue, or two seconds. */
    const char *label;
    int class_index; /* or -1 */
    size_t label_id; /* the same for trials of one label, below cohort.label_count */
} trial;

/* In order of `from`; `to` is the latest end so far. */
typedef struct bad_span {
    double from, to;
} bad_span;

typedef struct left_out_trials {
    size_t bad;         /* they overlap a bad span */
    size_t bad_in_part; /* long ones, which lose only the windows that do */
    size_t other_label; /* events that are neither of a class nor a bad span */
} left_out_trials;

typedef struct member {
    recording *recording;
    const char *name;
    size_t entry;
    size_t subject, session, run; /* the index of the cohort's first member of the same subject, session, run */
    size_t first_trial, trial_count;
    bad_span *bad_spans;
    size_t bad_span_count;
    left_out_trials left_out;
} member;

typedef struct cohort {
    arena memory;
    member *members; /* each subject's are together */
    trial *trials;   /* by member, then by onset */
    const char **classes;
    size_t member_count, trial_count, class_count, label_count;
    double trial_seconds; /* the median from onset to end of the classes' trials, to 0.01 s */
    double lead;          /* seconds from each onset to its start, or 0 if the start comes first */
    bool by_window_end;
} cohort;

/* Reads the recordings on up to `threads` threads. Call cohort_free either way. */
bci_status cohort_load(const experiment *e, const corpus *c, const subject *subjects, size_t count, size_t threads,
                       cohort *out, bci_error *err);
void cohort_free(cohort *c);

/* A model has one set of channels, so one that is bad or no signal in any member is left out of all. */
bool cohort_channel_is_sound(const cohort *in, const stream *own, const channel *wanted);

enum { LOSSES_TEXT = 200 };
/* For an error about missing windows: a clause that ends in "; " if the recordings lost samples, else "". */
const char *cohort_losses(const cohort *c, char text[LOSSES_TEXT]);

/* How many of a member's trials have started by `time`. */
size_t cohort_trials_begun(const cohort *c, size_t member_index, double time);
/* The index of the trial that a frame of a member belongs to, or -1. A marker's number is its trial's place among the
 * member's. Where trials overlap, the later one wins. A frame that overlaps a bad span belongs to none. */
long cohort_trial_of(const cohort *c, size_t member_index, const frame_head *head);
/* The same for an instant as the user lived it, in which a trial is under way from its onset. */
long cohort_trial_at(const cohort *c, size_t member_index, double time);

/* BrainVision, and often GDF and EEGLAB, give an instant the length of one sample. */
static inline bool event_is_instant(const recording *r, const event *e) {
    return !(e->duration * (r->stream_count ? r->streams[0]->rate : 1) > 1.001);
}

/* Times that differ by less than this are the same instant, rounded differently. */
#define SAME_TIME 1e-7

#endif
