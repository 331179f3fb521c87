#include "toolkit/evaluate/audit/shortcuts.h"

#include "core/base/names.h"
#include "core/engine/decoding/classes.h"
#include "core/signal/montage.h"
#include "core/signal/units.h"
#include "toolkit/evaluate/audit/steps.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { PIECE_SLICES = 2, MOST_PIECES = 2000, PERMUTATIONS = 4999, EYE_FEATURES = 2 };

#define LONG_TRIAL 10.0
#define STRONG_AUC 0.7

/* The balanced accuracy that time and order must reach as well. Cueing the classes in shuffled rounds is good practice,
 * yet makes every other one of two classes certain, and two runs often alike. */
static const double strong_accuracy[SHORTCUT_COUNT] = {[SHORTCUT_TIME] = 0.85, [SHORTCUT_ORDER] = 0.9};

/* A short trial, or a part of a long one. */
typedef struct piece {
    size_t trial, recording, label;
    uint64_t slices;
    double from, to;
    int before[2];                  /* the classes of the two trials before it, or -1 */
    double *values[SHORTCUT_COUNT]; /* of the shortcuts that are voltages; NaN where there is none */
} piece;

typedef struct search {
    arena memory;
    const cohort *cohort;
    const stream *model;    /* the subject's first, whose channels are looked for in the others */
    int left, right, front; /* its channels nearest to the eyes, or -1 */
    piece *pieces;
    size_t count, sizes[SHORTCUT_COUNT];
    /* Of the fold in hand: */
    const piece **training;
    size_t training_count, class_sizes[MAX_CLASSES], classes_trained;
    bool *trained;        /* [member] */
    step_trial *steps;    /* [count], beside the pieces */
    const char *stepping; /* the name of the last channel that was found to step */
    double *means;        /* [class][feature], then the variances within classes [feature] */
} search;

const stream *body_stream(const recording *r) {
    for (size_t i = 0; i < r->stream_count; i++)
        for (size_t c = 0; c < r->streams[i]->channel_count; c++)
            if (channel_kind_is_signal(r->streams[i]->channels[c].kind))
                return r->streams[i];
    return NULL;
}

static int nearest_channel(const stream *s, const char *name) {
    site wanted, place;
    double least = 0.5; /* radians: about one step of the 10-20 system */
    int found = -1;
    for (size_t c = 0; montage_find(name, &wanted) && c < s->channel_count; c++)
        if (montage_find(s->channels[c].name, &place) && site_distance(wanted, place) < least) {
            least = site_distance(wanted, place);
            found = (int)c;
        }
    return found;
}

/* NaN if there is no such channel or no sample. */
static double mean_voltage(const search *s, const stream *in, int model_channel, double from, double to) {
    if (!in || model_channel < 0 || !channel_kind_is_signal(s->model->channels[model_channel].kind))
        return NAN;
    size_t c = 0, first = stream_index_at(in, from), end = stream_index_at(in, to);
    while (c < in->channel_count && !names_match(in->channels[(c + (size_t)model_channel) % in->channel_count].name,
                                                 s->model->channels[model_channel].name))
        c++;
    double sum = 0;
    const float *values = in->values + (c + (size_t)model_channel) % in->channel_count;
    for (size_t i = first; i < end; i++)
        sum += values[i * in->channel_count];
    return c < in->channel_count && end > first ? sum / (double)(end - first) : NAN;
}

/* The offsets are read before the cue where that can be done, so that no response to it is taken for one. */
static void measure(const search *s, piece *p) {
    const trial *t = &s->cohort->trials[p->trial];
    const stream *in = body_stream(s->cohort->members[p->recording].recording);
    bool cued = p->slices == WHOLE_TRIAL && t->onset >= 0.5;
    for (size_t c = 0; c < s->sizes[SHORTCUT_OFFSET]; c++)
        p->values[SHORTCUT_OFFSET][c] =
            mean_voltage(s, in, (int)c, cued ? t->onset - 0.5 : p->from, cued ? t->onset : p->to);
    /* Eyes reach a cue within a quarter of a second; after a second they return, or the amplifier's high-pass does. */
    double from = fmax(p->from, t->onset + 0.25), to = p->slices == WHOLE_TRIAL ? fmin(p->to, from + 0.75) : p->to;
    const int sites[] = {s->left, s->right, s->front};
    double moved[COUNT_OF(sites)];
    for (size_t i = 0; i < COUNT_OF(sites); i++)
        moved[i] = mean_voltage(s, in, sites[i], from, to) - mean_voltage(s, in, sites[i], t->onset - 0.5, t->onset);
    p->values[SHORTCUT_EYES][0] = moved[0] - moved[1];
    p->values[SHORTCUT_EYES][1] = moved[2];
}

static bool add_piece(search *s, piece p) {
    p.values[SHORTCUT_OFFSET] = ARENA_NEW(&s->memory, double, s->sizes[SHORTCUT_OFFSET] + EYE_FEATURES + 1);
    if (!p.values[SHORTCUT_OFFSET] || !arena_grow(&s->memory, &s->pieces, s->count, sizeof p))
        return false;
    p.values[SHORTCUT_EYES] = p.values[SHORTCUT_OFFSET] + s->sizes[SHORTCUT_OFFSET];
    p.values[SHORTCUT_CHANNEL] = p.values[SHORTCUT_EYES] + EYE_FEATURES;
    measure(s, &p);
    s->pieces[s->count++] = p;
    return true;
}

static size_t pieces_in(const trial *t, const fold *f, size_t index, bool own) {
    if (t->class_index < 0 || !(own || f->train[index]))
        return 0;
    return t->end - t->start < LONG_TRIAL ? 1 : SLICES / PIECE_SLICES;
}

/* Of very many pieces a random share is kept: one for the subject's own, another for those of others. */
static bci_status cut_pieces(search *s, const fold *f, rng *random, bci_error *err) {
    const cohort *c = s->cohort;
    size_t totals[2] = {0};
    for (size_t i = 0; i < c->trial_count; i++) {
        bool own = c->members[c->trials[i].recording].subject == f->subject;
        totals[own] += pieces_in(&c->trials[i], f, i, own);
    }
    int before[2] = {-1, -1};
    for (size_t i = 0; i < c->trial_count; i++) {
        const trial *t = &c->trials[i];
        if (i == c->members[t->recording].first_trial)
            before[0] = before[1] = -1;
        bool own = c->members[t->recording].subject == f->subject;
        size_t parts = pieces_in(t, f, i, own);
        for (size_t k = 0; k < parts; k++) {
            double length = (t->end - t->start) / (double)parts, from = t->start + length * (double)k;
            uint64_t slices = parts == 1 ? WHOLE_TRIAL : (((uint64_t)1 << PIECE_SLICES) - 1) << k * PIECE_SLICES;
            piece p = {i, t->recording, (size_t)t->class_index, slices, from, from + length, {before[0], before[1]}};
            if (rng_below(random, totals[own]) < MOST_PIECES && !add_piece(s, p))
                return fail_memory(err);
        }
        if (parts > 0) {
            before[1] = before[0];
            before[0] = t->class_index;
        }
    }
    return BCI_OK;
}

static bci_status measure_steps(search *s, bci_error *err) {
    size_t width = s->model ? s->model->channel_count : 0;
    s->steps = ARENA_NEW(&s->memory, step_trial, s->count);
    step_levels *levels = ARENA_NEW(&s->memory, step_levels, s->count * width);
    if (!s->steps || !levels)
        return fail_memory(err);
    bool taken[MAX_CHANNELS];
    for (size_t c = 0; c < width; c++)
        taken[c] = s->model->channels[c].kind <= CHANNEL_EMG &&
                   cohort_channel_is_sound(s->cohort, s->model, &s->model->channels[c]);
    for (size_t i = 0; i < s->count; i++) {
        const piece *p = &s->pieces[i];
        const stream *in = body_stream(s->cohort->members[p->recording].recording);
        double onset = s->cohort->trials[p->trial].onset;
        s->steps[i] = (step_trial){.trial = p->trial, .recording = p->recording, .label = p->label, .levels = levels};
        for (int c = 0; c < (int)width; c++, levels++) {
            int column = taken[c] ? c : -1;
            *levels = (step_levels){.before = mean_voltage(s, in, column, onset - 0.25, onset - 0.02),
                                    .cue = mean_voltage(s, in, column, onset - 0.02, onset + 0.1),
                                    .during = mean_voltage(s, in, column, p->from, p->to)};
        }
    }
    steps_centre(s->steps, s->count, width);
    return BCI_OK;
}

/* Gives each piece the level of the channel that steps in the training trials, if there is one. */
static bool choose_step(search *s, double *variance) {
    for (size_t i = 0; i < s->count; i++)
        s->steps[i].trained = false;
    for (size_t i = 0; i < s->training_count; i++)
        s->steps[s->training[i] - s->pieces].trained = true;
    step_choice best;
    if (!steps_choose(s->steps, s->count, s->model, &best))
        return false;
    for (size_t i = 0; i < s->count; i++)
        *s->pieces[i].values[SHORTCUT_CHANNEL] = step_value(&s->steps[i], best);
    s->stepping = s->model->channels[best.channel].name;
    *variance = best.variance;
    return true;
}

static void take_training(search *s, const fold *f) {
    memset(s->class_sizes, 0, sizeof s->class_sizes);
    memset(s->trained, 0, s->cohort->member_count * sizeof *s->trained);
    s->training_count = s->classes_trained = 0;
    for (const piece *p = s->pieces; p < s->pieces + s->count; p++)
        if (!(p->slices & ~f->train[p->trial])) {
            s->training[s->training_count++] = p;
            s->classes_trained += s->class_sizes[p->label]++ == 0;
            s->trained[p->recording] = true;
        }
}

static void fit_voltages(search *s, shortcut kind) {
    size_t size = s->sizes[kind], classes = s->cohort->class_count;
    for (size_t j = 0; j < size; j++) {
        double sums[MAX_CLASSES] = {0}, counts[MAX_CLASSES] = {0}, squares = 0, known = 0;
        for (const piece **p = s->training; p < s->training + s->training_count; p++)
            if (isfinite((*p)->values[kind][j])) {
                sums[(*p)->label] += (*p)->values[kind][j];
                counts[(*p)->label]++;
                known++;
            }
        bool whole = known > 0;
        for (size_t k = 0; k < classes; k++) {
            s->means[k * size + j] = counts[k] > 0 ? sums[k] / counts[k] : 0;
            whole &= counts[k] > 0 || s->class_sizes[k] == 0;
        }
        for (const piece **p = s->training; p < s->training + s->training_count; p++)
            if (isfinite((*p)->values[kind][j]))
                squares += pow((*p)->values[kind][j] - s->means[(*p)->label * size + j], 2);
        s->means[classes * size + j] = whole ? squares / known : 0;
    }
}

/* Falls with the distance from each class's mean, in deviations. */
static void vote_by_voltage(const search *s, shortcut kind, const piece *p, double *votes) {
    size_t size = s->sizes[kind], classes = s->cohort->class_count;
    const double *variances = s->means + classes * size;
    double total = 0;
    for (size_t k = 0; k < classes; k++) {
        for (size_t j = 0; j < size && s->class_sizes[k]; j++)
            if (variances[j] > 0 && isfinite(p->values[kind][j]))
                votes[k] += pow(p->values[kind][j] - s->means[k * size + j], 2) / variances[j] / (double)size;
        total += votes[k];
    }
    for (size_t k = 0; k < classes; k++)
        if (s->classes_trained == 1)
            votes[k] = s->class_sizes[k] ? 2 : total;
        else
            votes[k] =
                s->class_sizes[k] ? exp(fmax(-50, fmin(50, (total / (double)s->classes_trained - votes[k]) / 8))) : 0;
}

static double likeness(const search *s, shortcut kind, const piece *a, const piece *b) {
    if (kind == SHORTCUT_FILE)
        return a->recording == b->recording;
    if (kind == SHORTCUT_ORDER) {
        bool alike = a->trial != b->trial && a->before[0] >= 0 && a->before[0] == b->before[0];
        return !alike ? 0 : a->before[1] == b->before[1] ? 1 : 0.1;
    }
    /* Where none of its own recording was trained on, the same moment of the others stands in. */
    double apart = (a->from - b->from) / fmax(a->to - a->from, 0.1), nearness = 1 / (1 + apart * apart);
    return a->recording == b->recording || !s->trained[a->recording] ? nearness * nearness : 0;
}

static void vote_by_likeness(const search *s, shortcut kind, const piece *p, double *votes) {
    for (const piece **other = s->training; other < s->training + s->training_count; other++)
        votes[(*other)->label] += likeness(s, kind, p, *other) / (double)s->class_sizes[(*other)->label];
    for (size_t k = 0; k < s->cohort->class_count && s->classes_trained == 1; k++)
        votes[k] = s->class_sizes[k] ? votes[k] : 1e-6;
}

static void predict(search *s, shortcut kind, const fold *f, size_t fold_index, predictions *out) {
    /* With one class to learn from, as for an anomaly score, a shortcut can only say how unfamiliar a piece is. */
    bool by_novelty = s->cohort->class_count == 2 && (kind == SHORTCUT_FILE || kind == SHORTCUT_OFFSET);
    if (s->classes_trained < (by_novelty ? 1 : 2) || (kind >= SHORTCUT_OFFSET && s->sizes[kind] == 0))
        return;
    double variance = 0;
    if (kind == SHORTCUT_CHANNEL && !choose_step(s, &variance))
        return;
    if (kind >= SHORTCUT_OFFSET)
        fit_voltages(s, kind);
    if (kind == SHORTCUT_CHANNEL) /* a clean step has no variance within its classes to measure by */
        s->means[s->cohort->class_count] = variance / 10;
    for (const piece *p = s->pieces; p < s->pieces + s->count; p++) {
        if (p->slices & ~f->test[p->trial])
            continue;
        double votes[MAX_CLASSES] = {0}, total = 0;
        float shares[MAX_CLASSES] = {0};
        (kind >= SHORTCUT_OFFSET ? vote_by_voltage : vote_by_likeness)(s, kind, p, votes);
        for (size_t k = 0; k < out->class_count; k++)
            total += votes[k] += 1e-30;
        for (size_t k = 0; k < out->class_count; k++)
            shares[k] = (float)(votes[k] / total);
        prediction item = {p->trial, fold_index, p->from, (int)p->label, (int)largest_of(shares, out->class_count)};
        buffer_add(&out->items, &item, sizeof item);
        buffer_add(&out->values, shares, out->class_count * sizeof *shares);
    }
}

static bci_status judge(const predictions *p, shortcut kind, const evidence_request *request, finding *out,
                        bci_error *err) {
    TRY(buffer_check(&p->items, err));
    TRY(buffer_check(&p->values, err));
    evidence shown;
    TRY(scores_of(p, &out->scores, err));
    TRY(evidence_of(p, request, &shown, err));
    out->tried = !isnan(out->scores.auc);
    out->p = shown.effective >= LEAST_EVIDENCE ? shown.p : NAN;
    out->strong = out->scores.auc >= STRONG_AUC && out->scores.balanced_accuracy >= strong_accuracy[kind];
    /* Luck alone often orders a few short trials well; only long ones give enough pieces to speak without a test. */
    out->strong &= !isnan(out->p) || predictions_count(p) >= 4 * shown.trials;
    return BCI_OK;
}

static bci_status try_all(search *s, const split *folds, uint64_t seed, predictions *found, finding *out,
                          bci_error *err) {
    const cohort *c = s->cohort;
    s->model = body_stream(c->members[folds->folds->subject].recording);
    if (s->model) {
        s->left = nearest_channel(s->model, "F7");
        s->right = nearest_channel(s->model, "F8");
        s->front = nearest_channel(s->model, "Fpz");
        s->sizes[SHORTCUT_OFFSET] = s->model->channel_count;
        s->sizes[SHORTCUT_CHANNEL] = 1;
        s->sizes[SHORTCUT_EYES] = (s->left >= 0 && s->right >= 0) || s->front >= 0 ? EYE_FEATURES : 0;
    }
    TRY(cut_pieces(s, folds->folds, &(rng){seed}, err));
    TRY(measure_steps(s, err));
    s->training = ARENA_NEW(&s->memory, const piece *, s->count);
    s->trained = ARENA_NEW(&s->memory, bool, c->member_count);
    s->means = ARENA_NEW(&s->memory, double, (c->class_count + 1) * (s->sizes[SHORTCUT_OFFSET] + EYE_FEATURES));
    if (!s->training || !s->trained || !s->means)
        return fail_memory(err);
    const evidence_request request = evidence_for(c, folds, true, PERMUTATIONS, seed);
    for (size_t f = 0; f < request.folds; f++) {
        take_training(s, &folds->folds[f]);
        for (shortcut kind = 0; kind < SHORTCUT_COUNT; kind++)
            predict(s, kind, &folds->folds[f], f, &found[kind]);
    }
    for (shortcut kind = 0; kind < SHORTCUT_COUNT; kind++)
        TRY(judge(&found[kind], kind, &request, &out[kind], err));
    snprintf(out[SHORTCUT_CHANNEL].channel, sizeof out->channel, "%s", s->stepping ? s->stepping : "");
    return BCI_OK;
}

bci_status shortcuts_find(const cohort *c, const split *folds, uint64_t seed, finding out[SHORTCUT_COUNT],
                          bci_error *err) {
    search s = {.cohort = c, .left = -1, .right = -1, .front = -1};
    predictions found[SHORTCUT_COUNT];
    for (size_t i = 0; i < SHORTCUT_COUNT; i++)
        found[i] = (predictions){c->class_count};
    bci_status status = try_all(&s, folds, seed, found, out, err);
    for (size_t i = 0; i < SHORTCUT_COUNT; i++)
        predictions_free(&found[i]);
    arena_free(&s.memory);
    return status;
}

bool shortcut_is_filtered(shortcut kind, const plan_node *node) {
    const char *name = node->type->name;
    bool passes_band =
        (strcmp(name, "butterworth") == 0 || strcmp(name, "chebyshev") == 0) && !settings_bool(node->settings, "stop");
    double edge = passes_band ? settings_number(node->settings, "low") : 0;
    if ((kind == SHORTCUT_OFFSET && (edge > 0 || strcmp(name, "centre") == 0)) || (kind == SHORTCUT_EYES && edge >= 4))
        return true;
    for (size_t i = 0; i < node->input_count; i++)
        if (!shortcut_is_filtered(kind, node->inputs[i]))
            return false;
    return node->input_count > 0;
}

bool channel_is_left_out(const char *name, const plan_node *node) {
    const char *key = node->input_count == 0 ? "channels" : strcmp(node->type->name, "channels") == 0 ? "names" : NULL;
    const cJSON *kept = key ? settings_get(node->settings, key) : NULL, *each = kept ? kept->child : NULL;
    while (each && !names_match(each->valuestring, name))
        each = each->next;
    if (*name && kept && !each)
        return true;
    for (size_t i = 0; i < node->input_count; i++)
        if (!channel_is_left_out(name, node->inputs[i]))
            return false;
    return node->input_count > 0;
}
