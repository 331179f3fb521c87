/* Folds. They are made from the trials alone, before any sample is looked at.
 *
 * A trial is SLICES equal stretches of time, and a fold has a bit for each. Most splits set all or none of a trial's
 * bits; only splits in time cut a long trial. */
#ifndef TOOLKIT_EVALUATE_SPLITS_SPLIT_H
#define TOOLKIT_EVALUATE_SPLITS_SPLIT_H

#include "toolkit/plan/cohort.h"

enum { SLICES = 60 };

#define WHOLE_TRIAL (((uint64_t)1 << SLICES) - 1)

typedef struct fold {
    uint64_t hash;
    size_t subject;         /* whose model this is, as in member.subject */
    uint64_t *train, *test; /* [trial] */
    uint64_t *guarded;      /* [trial] what no training frame may touch: the test of this fold and of those around it */
    double margin;          /* seconds; NaN for the default */
    /* The audit's leaky fold tests every frame whose hash falls in part `shuffled_part`, and guards nothing. */
    size_t shuffled_parts, shuffled_part;
    bool inner;
} fold;

typedef enum role { ROLE_NONE, ROLE_TRAIN, ROLE_TEST } role;

typedef struct split {
    const char *by; /* never "auto" */
    fold *folds;
    size_t count, repeats;
} split;

/* `owner` is a subject, as in member.subject. */

/* The folds of one subject, without the other subjects' trials unless the split is by subject. */
bci_status split_make(arena *a, const cohort *c, const experiment *e, size_t owner, split *out, bci_error *err);
/* Folds inside the training trials of `outer`. Each training slice of the subject's is tested in at most one. */
bci_status split_inner(arena *a, const cohort *c, const fold *outer, size_t most, split *out, bci_error *err);
/* Trains on all of the subject's trials, or with `everyone` on the whole cohort's. */
bci_status fold_whole(arena *a, const cohort *c, size_t owner, bool everyone, fold *out, bci_error *err);
/* Adds the other subjects' trials to the training. */
bci_status fold_add_others(arena *a, const cohort *c, fold *f, bci_error *err);
/* The trials from which the guard learns what is normal: the subject's own training trials, else those of the others.
 * If `f` trains on nothing, they are all of the subject's; no label is scored by what the guard learns. */
bci_status fold_for_guard(arena *a, const cohort *c, const fold *f, fold *out, bci_error *err);
void fold_shuffle(fold *f, size_t part, size_t parts);

/* Of a frame of trial `index`, in augmented copy `copy` of its recording. */
role fold_role(const fold *f, const cohort *c, size_t index, size_t copy, const frame_head *head);
/* Whether an instant of a member, or the trial of its marker, is trained on. */
bool fold_trains_at(const fold *f, const cohort *c, size_t member_index, const frame_head *instant);
/* The index of the trial that an instant of a member goes with: unlabelled time goes with the trial before it. The
 * member must have trials. */
size_t trial_around(const cohort *c, size_t member_index, double time);
/* Whether that instant lies in the slices that `masks` has. */
bool masks_hold(const uint64_t *masks, const cohort *c, size_t member_index, double time);
/* The bits of the slices of a trial that a frame touches. A frame locked to the trial's marker has the first. */
uint64_t slices_of(const trial *t, const frame_head *head);

#endif
