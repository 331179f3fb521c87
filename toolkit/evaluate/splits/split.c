#include "toolkit/evaluate/splits/split.h"

#include "core/base/random.h"

#include <math.h>
#include <string.h>

/* A trial shorter than this is cut in time only if nothing else can be done. */
#define LONG_TRIAL 10.0

static uint64_t slice_range(size_t first, size_t end) {
    return (((uint64_t)1 << end) - 1) & ~(((uint64_t)1 << first) - 1);
}

static size_t slice_at(const trial *t, double time) {
    return (size_t)fmin(fmax(floor((time - t->start) / (t->end - t->start) * SLICES), 0), SLICES - 1);
}

uint64_t slices_of(const trial *t, const frame_head *head) {
    return head->marker >= 0 ? 1 : slice_range(slice_at(t, head->since), slice_at(t, head->time) + 1);
}

role fold_role(const fold *f, const cohort *c, size_t index, size_t copy, const frame_head *head) {
    uint64_t touched = slices_of(&c->trials[index], head);
    role r = !(touched & ~f->train[index]) ? ROLE_TRAIN : !(touched & ~f->test[index]) ? ROLE_TEST : ROLE_NONE;
    if (f->shuffled_parts && r != ROLE_NONE && c->members[c->trials[index].recording].subject == f->subject &&
        hash_bytes(hash_mix(index, copy), &head->time, sizeof head->time) % f->shuffled_parts == f->shuffled_part)
        return f->inner ? ROLE_NONE : ROLE_TEST;
    return r == ROLE_TEST && copy > 0 ? ROLE_NONE : r;
}

bool fold_trains_at(const fold *f, const cohort *c, size_t member_index, const frame_head *instant) {
    long index = cohort_trial_of(c, member_index, instant);
    return index >= 0 && slices_of(&c->trials[index], instant) & f->train[index];
}

size_t trial_around(const cohort *c, size_t member_index, double time) {
    long found = cohort_trial_at(c, member_index, time);
    size_t begun = cohort_trials_begun(c, member_index, time + c->lead);
    return found >= 0 ? (size_t)found : c->members[member_index].first_trial + (begun ? begun - 1 : 0);
}

bool masks_hold(const uint64_t *masks, const cohort *c, size_t member_index, double time) {
    size_t index = trial_around(c, member_index, time);
    return slices_of(&c->trials[index], &(frame_head){time, time, -1}) & masks[index];
}

static bci_status fold_new(arena *a, const cohort *c, size_t owner, fold *f, bci_error *err) {
    uint64_t *masks = ARENA_NEW(a, uint64_t, 3 * c->trial_count);
    *f = (fold){0, owner, masks, masks + c->trial_count, masks + 2 * c->trial_count, NAN};
    return masks ? BCI_OK : fail_memory(err);
}

static void seal(const cohort *c, fold *f) {
    for (size_t t = 0; t < c->trial_count; t++) {
        f->guarded[t] |= f->test[t];
        f->train[t] &= ~f->guarded[t];
    }
    f->hash =
        hash_bytes(hash_mix(f->shuffled_parts, f->shuffled_part), f->train, 3 * c->trial_count * sizeof *f->train);
}

static bool is_own(const cohort *c, size_t owner, size_t index) {
    return c->members[c->trials[index].recording].subject == owner;
}

bci_status fold_whole(arena *a, const cohort *c, size_t owner, bool everyone, fold *out, bci_error *err) {
    TRY(fold_new(a, c, owner, out, err));
    for (size_t t = 0; t < c->trial_count; t++)
        out->train[t] = everyone || is_own(c, owner, t) ? WHOLE_TRIAL : 0;
    seal(c, out);
    return BCI_OK;
}

static bci_status fold_copy(arena *a, const cohort *c, const fold *from, fold *to, bci_error *err) {
    uint64_t *masks = arena_copy(a, from->train, 3 * c->trial_count, sizeof *masks);
    *to = *from;
    to->train = masks;
    to->test = masks + c->trial_count;
    to->guarded = masks + 2 * c->trial_count;
    return masks ? BCI_OK : fail_memory(err);
}

bci_status fold_add_others(arena *a, const cohort *c, fold *f, bci_error *err) {
    TRY(fold_copy(a, c, f, f, err));
    for (size_t t = 0; t < c->trial_count; t++)
        f->train[t] |= is_own(c, f->subject, t) ? 0 : WHOLE_TRIAL;
    seal(c, f);
    return BCI_OK;
}

bci_status fold_for_guard(arena *a, const cohort *c, const fold *f, fold *out, bci_error *err) {
    bool own = false, any = false;
    for (size_t t = 0; t < c->trial_count; t++) {
        any |= f->train[t] != 0;
        own |= f->train[t] && is_own(c, f->subject, t);
    }
    if (!any)
        return fold_whole(a, c, f->subject, false, out, err);
    TRY(fold_copy(a, c, f, out, err));
    for (size_t t = 0; t < c->trial_count && own; t++)
        out->train[t] = is_own(c, f->subject, t) ? out->train[t] : 0;
    return BCI_OK;
}

void fold_shuffle(fold *f, size_t part, size_t parts) {
    f->shuffled_part = part;
    f->shuffled_parts = parts;
    f->hash = hash_mix(hash_mix(f->hash, part), parts);
}

/* Dividing the slices in `from` between folds that start as copies of `base`. */
typedef struct division {
    arena *memory;
    const cohort *cohort;
    const fold *base;
    const uint64_t *from; /* [trial] */
    split *out;
} division;

static bci_status start_folds(const division *d, size_t count, bci_error *err) {
    d->out->count = count;
    d->out->folds = ARENA_NEW(d->memory, fold, count);
    if (!d->out->folds)
        return fail_memory(err);
    for (fold *f = d->out->folds; f < d->out->folds + count; f++) {
        TRY(fold_copy(d->memory, d->cohort, d->base, f, err));
        memset(f->test, 0, d->cohort->trial_count * sizeof *f->test);
    }
    return BCI_OK;
}

static void seal_all(const division *d) {
    for (size_t i = 0; i < d->out->count; i++)
        seal(d->cohort, &d->out->folds[i]);
}

static size_t group_of(const member *m, const char *by) {
    return strcmp(by, "run") == 0 ? m->run : strcmp(by, "session") == 0 ? m->session : m->subject;
}

/* Neighbouring groups share a fold if there are more than `most`. */
static bci_status divide_groups(const division *d, const char *by, size_t most, bci_error *err) {
    const cohort *c = d->cohort;
    size_t *rank = ARENA_NEW(d->memory, size_t, c->member_count), groups = 0; /* from 1 */
    if (!rank)
        return fail_memory(err);
    for (size_t t = 0; t < c->trial_count; t++) {
        size_t group = group_of(&c->members[c->trials[t].recording], by);
        if (d->from[t] && c->trials[t].class_index >= 0 && !rank[group])
            rank[group] = ++groups;
    }
    TRY(start_folds(d, most && most < groups ? most : groups, err));
    for (size_t t = 0; t < c->trial_count; t++) {
        size_t place = rank[group_of(&c->members[c->trials[t].recording], by)];
        if (place && groups)
            d->out->folds[(place - 1) * d->out->count / groups].test[t] = d->from[t];
    }
    seal_all(d);
    return BCI_OK;
}

/* Whether there are `least` folds, and each still trains on every class that the base does. */
static bool is_sound(const division *d, size_t least) {
    const cohort *c = d->cohort;
    for (size_t i = 0; i < d->out->count; i++) {
        bool kept[MAX_CLASSES] = {0};
        for (size_t t = 0; t < c->trial_count; t++)
            if (c->trials[t].class_index >= 0 && d->out->folds[i].train[t] & d->from[t])
                kept[c->trials[t].class_index] = true;
        for (size_t t = 0; t < c->trial_count; t++)
            if (c->trials[t].class_index >= 0 && d->from[t] && !kept[c->trials[t].class_index])
                return false;
    }
    return d->out->count >= least;
}

static void divide_slices(const division *d, size_t index, fold *folds, size_t count) {
    size_t total = (size_t)__builtin_popcountll(d->from[index]);
    for (size_t bit = 0, seen = 0; bit < SLICES; bit++)
        if (d->from[index] >> bit & 1)
            folds[seen++ * count / total].test[index] |= (uint64_t)1 << bit;
}

/* Each label's trials go to the folds in order, or shuffled if there is a generator. With `cut`, a label with too few
 * trials has each cut in time if it is long; a lone short trial is then never held out. */
static bci_status divide_trials(const division *d, fold *folds, size_t count, rng *random, bool cut, bci_error *err) {
    const cohort *c = d->cohort;
    size_t *order = ARENA_NEW(d->memory, size_t, c->trial_count);
    if (!order)
        return fail_memory(err);
    for (size_t label = 0; label < c->label_count; label++) {
        size_t n = 0;
        for (size_t t = 0; t < c->trial_count; t++)
            if (d->from[t] && c->trials[t].label_id == label)
                order[n++] = t;
        if (random)
            rng_shuffle(random, order, n);
        for (size_t i = 0; i < n; i++) {
            const trial *t = &c->trials[order[i]];
            if (cut && n < count && t->end - t->start >= LONG_TRIAL)
                divide_slices(d, order[i], folds, count);
            else if (!cut || n > 1)
                folds[i * count / n].test[order[i]] = d->from[order[i]];
        }
    }
    return BCI_OK;
}

static bci_status by_trial(const division *d, size_t folds, uint64_t seed, bci_error *err) {
    rng random = {seed};
    size_t repeats = d->out->repeats;
    TRY(start_folds(d, folds * repeats, err));
    for (size_t r = 0; r < repeats; r++)
        TRY(divide_trials(d, d->out->folds + r * folds, folds, repeats > 1 ? &random : NULL, false, err));
    seal_all(d);
    return BCI_OK;
}

/* The slices of a trial that lie in a part of its recording's labelled time, both ends as shares of 1. A trial that is
 * short beside the part goes whole, by its middle. */
static uint64_t slices_in(const cohort *c, size_t index, double from, double to, double block) {
    const trial *t = &c->trials[index];
    const member *m = &c->members[t->recording];
    double first = c->trials[m->first_trial].start, last = t->end, length = t->end - t->start;
    for (size_t i = m->trial_count; i-- > 0 && i + 16 >= m->trial_count;)
        last = fmax(last, c->trials[m->first_trial + i].end);
    bool whole = length < fmin(LONG_TRIAL, block * (last - first) / 2);
    uint64_t mask = 0;
    for (size_t bit = 0; bit < SLICES; bit++) {
        double share = (t->start + length * (whole ? 0.5 : ((double)bit + 0.5) / SLICES) - first) / (last - first);
        mask |= (uint64_t)(share >= from && share < to) << bit;
    }
    return mask;
}

/* Forward in time, the first block is only trained on, and no fold trains on what follows its test. */
static bci_status by_time(const division *d, size_t folds, bool forward, bci_error *err) {
    TRY(start_folds(d, folds, err));
    double block = 1 / (double)(folds + forward);
    for (size_t i = 0; i < folds; i++)
        for (size_t t = 0; t < d->cohort->trial_count; t++) {
            fold *f = &d->out->folds[i];
            double from = (double)(i + forward) * block, to = (double)(i + forward + 1) * block;
            f->test[t] = d->from[t] & slices_in(d->cohort, t, from, to, block);
            if (forward)
                f->train[t] &= slices_in(d->cohort, t, 0, from, block);
        }
    seal_all(d);
    return BCI_OK;
}

static bool is_selected(const division *d, size_t index, const cJSON *selector) {
    const trial *t = &d->cohort->trials[index];
    const recording *r = d->cohort->members[t->recording].recording;
    const cJSON *label = settings_get(selector, "label");
    return d->from[index] && selector_takes(selector, r->tags, r->tag_count) &&
           (!label || selector_has(label, t->label));
}

/* A "part" is a share of each label's seconds, in order, so that it means the same whether the trials lie in one
 * recording or have a file each. A short trial goes whole, by its middle, unless it is its label's only one. */
static bci_status select_slices(const division *d, const cJSON *selector, uint64_t *masks, bci_error *err) {
    const cohort *c = d->cohort;
    const cJSON *part = settings_get(selector, "part");
    double *total = ARENA_NEW(d->memory, double, 2 * c->label_count);
    if (!total)
        return fail_memory(err);
    for (size_t i = 0; i < c->trial_count; i++)
        total[c->trials[i].label_id] += is_selected(d, i, selector) ? c->trials[i].end - c->trials[i].start : 0;
    for (size_t i = 0; i < c->trial_count; i++) {
        if (!is_selected(d, i, selector))
            continue;
        const trial *t = &c->trials[i];
        double length = t->end - t->start, all = total[t->label_id], *before = total + c->label_count + t->label_id;
        bool whole = length < fmin(LONG_TRIAL, all);
        for (size_t bit = 0; bit < SLICES; bit++) {
            double share = all > 0 ? (*before + length * (whole ? 0.5 : ((double)bit + 0.5) / SLICES)) / all : 0;
            bool inside = !part || (share >= part->child->valuedouble && share < part->child->next->valuedouble);
            masks[i] |= (uint64_t)inside << bit;
        }
        *before += length;
    }
    return BCI_OK;
}

static bci_status by_selectors(const division *d, const cJSON *settings, bci_error *err) {
    TRY(start_folds(d, 1, err));
    fold *f = d->out->folds;
    memset(f->train, 0, d->cohort->trial_count * sizeof *f->train);
    if (settings_get(settings, "train"))
        TRY(select_slices(d, settings_get(settings, "train"), f->train, err));
    TRY(select_slices(d, settings_get(settings, "test"), f->test, err));
    for (size_t t = 0; t < d->cohort->trial_count; t++)
        f->test[t] &= ~f->train[t];
    seal_all(d);
    return BCI_OK;
}

static bci_status by_subject(const division *d, bci_error *err) {
    TRY(start_folds(d, 1, err));
    memcpy(d->out->folds->test, d->from, d->cohort->trial_count * sizeof *d->from);
    if (d->cohort->members[d->cohort->member_count - 1].subject == 0)
        return fail(err, "a split by subject needs two subjects, and there is one; split by run or trial");
    return fold_add_others(d->memory, d->cohort, d->out->folds, err);
}

/* A block is a class's trials that follow each other in a recording. Gives each trial its block's number within the
 * class, from 1, and returns the most blocks that a class has; or 0 unless every class has 3 trials to a block. */
static size_t number_blocks(const division *d, size_t *numbers, size_t blocks[MAX_CLASSES]) {
    const cohort *c = d->cohort;
    const trial *last = NULL;
    size_t trials[MAX_CLASSES] = {0}, most = 0;
    for (const trial *t = c->trials; t < c->trials + c->trial_count; t++) {
        if (!d->from[t - c->trials] || t->class_index < 0)
            continue;
        blocks[t->class_index] += !last || last->class_index != t->class_index || last->recording != t->recording;
        numbers[t - c->trials] = blocks[t->class_index];
        trials[t->class_index]++;
        last = t;
    }
    for (size_t k = 0; k < c->class_count; k++) {
        if (trials[k] < 3 * blocks[k])
            return 0;
        most = blocks[k] > most ? blocks[k] : most;
    }
    return most;
}

/* Trials of one block share its slow drifts, so a decoder that has seen some would know the others by those. A class
 * with only one block can only be divided by trial. */
static bci_status by_block_or_trial(const division *d, size_t folds, bci_error *err) {
    const cohort *c = d->cohort;
    size_t *numbers = ARENA_NEW(d->memory, size_t, c->trial_count), blocks[MAX_CLASSES] = {0};
    if (!numbers)
        return fail_memory(err);
    size_t most = number_blocks(d, numbers, blocks);
    d->out->by = most < 2 ? "trial" : "block";
    if (most < 2)
        return by_trial(d, folds, 0, err);
    folds = most < folds ? most : folds;
    TRY(start_folds(d, folds, err));
    TRY(divide_trials(d, d->out->folds, folds, NULL, false, err));
    for (size_t t = 0; t < c->trial_count; t++) {
        size_t count = numbers[t] ? blocks[c->trials[t].class_index] : 0;
        for (size_t i = 0; i < folds && count > 1; i++)
            d->out->folds[i].test[t] = i == (numbers[t] - 1) * folds / count ? d->from[t] : 0;
    }
    seal_all(d);
    return BCI_OK;
}

static bci_status by_best_means(const division *d, size_t folds, bci_error *err) {
    d->out->by = "run";
    TRY(divide_groups(d, "run", folds ? folds : 10, err));
    if (is_sound(d, 2))
        return BCI_OK;
    const cohort *c = d->cohort;
    size_t counts[MAX_CLASSES] = {0};
    for (size_t t = 0; t < c->trial_count; t++)
        if (d->from[t] && c->trials[t].class_index >= 0)
            counts[c->trials[t].class_index]++;
    folds = folds ? folds : 5;
    bool cut = false;
    for (size_t t = 0; t < c->trial_count; t++)
        cut |= d->from[t] && c->trials[t].class_index >= 0 && counts[c->trials[t].class_index] < folds &&
               c->trials[t].end - c->trials[t].start >= LONG_TRIAL;
    d->out->by = "time";
    return cut ? by_time(d, folds, false, err) : by_block_or_trial(d, folds, err);
}

bci_status split_make(arena *a, const cohort *c, const experiment *e, size_t owner, split *out, bci_error *err) {
    fold base;
    TRY(fold_whole(a, c, owner, false, &base, err));
    base.margin = settings_number(e->split, "margin");
    const char *by = settings_text(e->split, "by");
    const division d = {a, c, &base, base.train, out};
    size_t folds = settings_size(e->split, "folds");
    *out = (split){by, .repeats = settings_size(e->split, "repeats")};
    if (strcmp(by, "auto") == 0)
        return by_best_means(&d, folds, err);
    if (strcmp(by, "trial") == 0)
        return by_trial(&d, folds ? folds : 5, e->seed, err);
    if (strcmp(by, "time") == 0 || strcmp(by, "forward") == 0)
        return by_time(&d, folds ? folds : 5, by[0] == 'f', err);
    if (strcmp(by, "fixed") == 0 || strcmp(by, "none") == 0)
        return by_selectors(&d, e->split, err);
    if (strcmp(by, "subject") == 0)
        return by_subject(&d, err);
    TRY(divide_groups(&d, by, folds, err));
    if (out->count < 2)
        return fail(err, "a split by %s needs two, and there is %zu; record another or split by trial", by, out->count);
    return BCI_OK;
}

bci_status split_inner(arena *a, const cohort *c, const fold *outer, size_t most, split *out, bci_error *err) {
    uint64_t *own = ARENA_NEW(a, uint64_t, c->trial_count), any = 0;
    if (!own)
        return fail_memory(err);
    for (size_t t = 0; t < c->trial_count; t++)
        any |= own[t] = is_own(c, outer->subject, t) ? outer->train[t] : 0;
    fold base = *outer;
    base.inner = true;
    const division d = {a, c, &base, any ? own : outer->train, out};
    *out = (split){any ? "run" : "subject", .repeats = 1};
    /* With only two groups each inner fit would see half the data, which says too little about the whole. */
    TRY(divide_groups(&d, out->by, most, err));
    if (is_sound(&d, most < 3 ? most : 3))
        return BCI_OK;
    out->by = "trial";
    TRY(start_folds(&d, most, err));
    TRY(divide_trials(&d, out->folds, most, NULL, true, err));
    seal_all(&d);
    return BCI_OK;
}
