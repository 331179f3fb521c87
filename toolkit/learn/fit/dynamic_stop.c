/* Replays the held-out trials at each threshold: as they were cued, or with words as a typist would call for them.
 * Bits are Wolpaw's (Clinical Neurophysiology 113(6), 2002). */
#include "core/engine/decoding/classes.h"
#include "core/signal/text/word_learning.h"
#include "toolkit/learn/fit/typist.h"
#include "toolkit/learn/fitter.h"

#include <math.h>
#include <string.h>

enum { THRESHOLDS = 100, SPELLING_STRIDE = 5, PHRASES = 30, PHRASE_KEYS = 40 };

typedef struct outcome {
    double accuracy, seconds;
    double gain; /* the bits or characters of a selection */
} outcome;

/* A copy of the stage, whose threshold can be changed. */
typedef struct rehearsal {
    const fit_job *job;
    const double *ends;
    stage *stop;
    stage_work work;
    float threshold;
    const char *phrases[PHRASES];
    float *frame;
} rehearsal;

static double bits_of(double accuracy, double classes) {
    if (accuracy <= 1 / classes)
        return 0;
    double wrong = 1 - accuracy;
    return log2(classes) + accuracy * log2(accuracy) + (wrong > 0 ? wrong * log2(wrong / (classes - 1)) : 0);
}

static outcome replay(const rehearsal *r) {
    const fit_job *job = r->job;
    const stage *s = r->stop;
    size_t right = 0;
    double seconds = 0;
    for (size_t i = 0; i < job->count; i++) {
        frame_head chosen = {0};
        frame_list made = {0, &chosen, r->frame};
        for (size_t port = 0; port < s->in_count; port++)
            stage_push(s, &r->work, port, &(frame_head){r->ends[port], .marker = (int32_t)i},
                       job->x[i] + port * s->in->cols, &made);
        seconds += chosen.time;
        right += largest_of(r->frame, s->class_count) == (size_t)job->y[i];
    }
    double accuracy = (double)right / (double)job->count;
    return (outcome){accuracy, seconds / (double)job->count, bits_of(accuracy, (double)s->class_count)};
}

static selected select_key(void *context, const attempt *a) {
    const rehearsal *r = context;
    size_t port = attempt_stop(a, r->stop, &r->work, r->job->x[a->trial], r->frame);
    return (selected){(int)largest_of(r->frame, r->stop->class_count), r->ends[port]};
}

static bci_status rehearse(rehearsal *r, outcome *out, bci_error *err) {
    const fit_job *job = r->job;
    const typist t = {keyboard_of(r->stop), job->y, job->count, select_key, r, job->seed};
    spelled sums = {0};
    TRY(typist_copy(&t, r->phrases, PHRASES, &sums, err));
    double count = sums.selections;
    *out = (outcome){sums.right / count, sums.seconds / count, sums.characters / count};
    return BCI_OK;
}

/* The texts that the model learned from would be too easy for it. */
static const char *make_up_phrase(const keyboard *k, rng *random, arena *a) {
    char *phrase = arena_alloc(a, PHRASE_KEYS, TYPED_BYTES), *end = phrase;
    for (size_t i = 0; phrase && i < PHRASE_KEYS; i++) {
        const word_context c = vocabulary_context(&k->words, phrase);
        const char *drawn = "";
        double total = 0;
        for (size_t key = 0; key < k->count; key++) {
            const char *text = k->texts[key];
            double chance = is_letter(*text) || *text == ' ' ? vocabulary_chance(&k->words, c, text) : 0;
            total += chance;
            drawn = rng_uniform(random) * total < chance ? text : drawn;
        }
        end = stpcpy(end, drawn);
    }
    return phrase;
}

static bci_status prepare_rehearsal(rehearsal *r, bci_error *err) {
    const stage *s = r->job->stage;
    arena *a = r->job->memory;
    TRY(stage_new(s->type, s->settings, s->in, s->in_count, s->classes, s->class_count, &r->stop, err));
    for (size_t i = 0; i < s->tensor_count; i++)
        TRY(stage_lend_tensor(r->stop, s->tensors[i], err));
    TRY(stage_lend_tensor(r->stop, (tensor){"probability", TENSOR_F32, 1, 1, &r->threshold}, err));
    TRY(stage_setup(r->stop, err));
    rng random = {r->job->seed};
    for (size_t i = 0; i < PHRASES && keyboard_of(r->stop); i++)
        if (!(r->phrases[i] = make_up_phrase(keyboard_of(r->stop), &random, a)))
            return fail_memory(err);
    r->frame = ARENA_NEW(a, float, 2 * s->in->cols);
    return r->frame ? stage_work_new(a, r->stop, &r->work, err) : fail_memory(err);
}

/* Any outcome that has the accuracy asked for is above all that lack it. */
static double merit(const stage *s, const outcome *o) {
    double wanted = settings_number(s->settings, "accuracy");
    if (isnan(wanted))
        return o->gain / (o->seconds + settings_number(s->settings, "pause"));
    return o->accuracy >= wanted ? 1 + 1 / o->seconds : o->accuracy;
}

static bci_status check_ends(const stage *s, const double *ends, size_t count, bci_error *err) {
    if (count != s->in_count)
        return fail(err, "it has %zu \"ends\" for %zu branches; give one for each, or a \"probability\"", count,
                    s->in_count);
    for (size_t port = 1; port < count; port++)
        if (ends[port] <= ends[port - 1])
            return fail(err, "its \"ends\" must rise, but %g follows %g", ends[port], ends[port - 1]);
    return BCI_OK;
}

static bci_status search(rehearsal *r, double *threshold, bci_error *err) {
    const stage *s = r->job->stage;
    bool spells = keyboard_of(r->stop) && typist_can_use(keyboard_of(r->stop));
    if (keyboard_of(r->stop) && !spells)
        fit_warn(r->job, "dynamic stopping is fitted without its words, as the keys lack a space or a backspace");
    outcome best = {0};
    /* From the top, so that of equal thresholds the most careful stays. */
    for (int step = THRESHOLDS; step >= 0; step -= spells ? SPELLING_STRIDE : 1) {
        r->threshold = (float)((double)step / THRESHOLDS);
        outcome next = spells ? (outcome){0} : replay(r);
        if (spells)
            TRY(rehearse(r, &next, err));
        if (step == THRESHOLDS || merit(s, &next) > merit(s, &best))
            best = next, *threshold = r->threshold;
    }
    if (best.accuracy < settings_number(s->settings, "accuracy"))
        fit_warn(
            r->job,
            "dynamic stopping cannot reach the accuracy asked for, and comes as near as it can; add longer windows");
    return BCI_OK;
}

static bci_status choose(const fit_job *job, double *threshold, bci_error *err) {
    const stage *s = job->stage;
    size_t count;
    rehearsal r = {job, settings_numbers(job->memory, s->settings, "ends", &count)};
    if (!r.ends)
        return fail_memory(err);
    TRY(check_ends(s, r.ends, count, err));
    bci_status status = prepare_rehearsal(&r, err);
    if (status == BCI_OK)
        status = search(&r, threshold, err);
    stage_free(r.stop);
    return status;
}

static bci_status calibrate_port(const fit_job *job, size_t port, double *scale, bci_error *err) {
    const stage *s = job->stage;
    fit_job own = *job;
    own.size = s->in[port].cols;
    own.x = ARENA_NEW(job->memory, const float *, job->count);
    if (!own.x)
        return fail_memory(err);
    for (size_t i = 0; i < job->count; i++)
        own.x[i] = job->x[i] + port * own.size;
    TRY(stage_new(stage_type_named("calibrate"), NULL, &s->in[port], 1, s->classes, s->class_count, &own.stage, err));
    bci_status status = fit_stage(fitter_of(own.stage->type), &own, err);
    if (status == BCI_OK)
        *scale = *(const float *)stage_find_tensor(own.stage, "scale")->values;
    stage_free(own.stage);
    return status;
}

/* On the threshold's own frames. A `calibrate` in each branch would need folds inside the inner folds: four times the
 * fits, and four trials of every key. */
static bci_status put_scales(const fit_job *job, bci_error *err) {
    double scales[MAX_PORTS];
    for (size_t port = 0; port < job->stage->in_count; port++)
        TRY(calibrate_port(job, port, &scales[port], err));
    return fit_put(job, "scales", scales, 1, job->stage->in_count, err);
}

static bci_status put_words(const fit_job *job, bci_error *err) {
    stage *s = job->stage;
    size_t count;
    const char **paths = settings_texts(job->memory, s->settings, "words", &count);
    for (size_t i = 0; paths && job->beside && i < count; i++)
        if (!(paths[i] = path_beside(job->memory, job->beside, paths[i])))
            return fail_memory(err);
    vocabulary v;
    TRY(paths ? words_read(paths, count, &s->memory, &v, err) : fail_memory(err));
    TRY(stage_lend_tensor(s, (tensor){"letters", TENSOR_I8, 1, v.letter_count, (void *)v.letters}, err));
    TRY(stage_lend_tensor(s, (tensor){"words", TENSOR_I32, 1, v.word_count, (void *)v.times}, err));
    return v.pair_count ? stage_lend_tensor(s, (tensor){"pairs", TENSOR_I32, v.pair_count, 3, (void *)v.pairs}, err)
                        : BCI_OK;
}

static bci_status fit(const fit_job *job, bci_error *err) {
    double threshold = settings_number(job->stage->settings, "probability");
    if (settings_get(job->stage->settings, "words"))
        TRY(put_words(job, err));
    if (job->stage->in->kind == KIND_SCORES)
        TRY(put_scales(job, err));
    if (isnan(threshold))
        TRY(choose(job, &threshold, err));
    else if (settings_get(job->stage->settings, "accuracy"))
        return fail(err, "give \"probability\" or \"accuracy\", not both");
    return fit_put(job, "probability", &threshold, 1, 1, err);
}

static unsigned needs_for(const cJSON *settings) {
    return cJSON_IsNumber(settings_get(settings, "probability")) ? FIT_NO_FRAMES : FIT_LABELS | FIT_HELD_OUT;
}

extern const stage_type stage_dynamic_stop;
const fitter fitter_dynamic_stop = {&stage_dynamic_stop, FIT_LABELS | FIT_HELD_OUT, fit, needs_for};
