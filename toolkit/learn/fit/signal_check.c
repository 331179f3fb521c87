/* Each limit is the wider of a floor and of what nearly all training frames keep, with a margin. The floors lie half
 * way, in logarithms, to the tenfold change that the guard must find. docs/guard.md has the figures that they give. */
#include "core/engine/guard/pattern.h"
#include "toolkit/learn/fit/log_histogram.h"
#include "toolkit/learn/matrix.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

#define MOST_FRAMES 0.95F
#define RESIDUAL_FLOOR 1.15F /* the root of ten */
#define RESIDUAL_MARGIN 0.4F
#define LEVEL_FLOOR 1.6F /* five times; a level alone varies more than it does beside the others */
#define LEVEL_MARGIN 0.7F
#define DISTANCE_MARGIN 0.7F /* twice the squared distance */
#define LINK_FLOOR 0.4F
#define RIDGE 0.02 /* no level is taken to be predictable to better than 15 % */
enum { LEAST_FRAMES = 32, LEAST_CLASS_FRAMES = 8, FRAME_BUDGET = 1024, CLASS_BUDGET = 64, RUN = 16 };

typedef struct fitting {
    const fit_job *job;
    size_t n, count;
    const float **levels; /* [count] the frames that it learns from */
    int *classes;         /* [count] from 0, which stands for no class */
    float *logs;          /* [count][n] */
    sensor *sensors;
    channel_limits *limits;
    overall_limits overall;
    pattern pattern;
} fitting;

static float measure_of(const fitting *f, const float *levels, size_t measure, size_t c) {
    return levels[measure * f->n + c];
}

/* A channel that is measured in coarse steps may rest on one value for any time. Short repeats give it away. */
static void fit_holding(const fitting *f, size_t c) {
    size_t short_runs = 0, long_runs = 0, count = f->job->count;
    for (size_t i = 0; i < count; i++) {
        float held = measure_of(f, f->job->x[i], LEVEL_HELD, c);
        short_runs += held >= 3 && held < f->limits[c].held;
        long_runs += held >= f->limits[c].held / 2;
    }
    if ((f->sensors[c] == SENSOR_COUNTS || 3 * short_runs > count) && 100 * long_runs > count)
        f->limits[c].held = NO_LIMIT;
}

/* Some amplifiers are quieter than the fixed limit supposes, and some files misstate their unit. */
static void fit_dead(const fitting *f, size_t c) {
    size_t faint = 0, count = f->job->count;
    for (size_t i = 0; i < count; i++)
        faint += measure_of(f, f->job->x[i], LEVEL_BAND, c) < 3 * f->limits[c].dead;
    if (2 * faint > count)
        f->limits[c].dead = 0;
}

static bool is_sound(const fitting *f, const float *levels) {
    for (size_t c = 0; c < f->n; c++)
        if (f->sensors[c] != SENSOR_NONE && (measure_of(f, levels, LEVEL_HELD, c) >= f->limits[c].held ||
                                             measure_of(f, levels, LEVEL_BAND, c) < f->limits[c].dead))
            return false;
    return true;
}

/* Takes about as many frames of each class, so that a rare gesture is as normal as rest, in runs of neighbours. */
static void choose_frames(fitting *f) {
    const fit_job *job = f->job;
    size_t have[MAX_CLASSES + 1] = {0}, seen[MAX_CLASSES + 1] = {0}, classes = 0;
    for (size_t i = 0; i < job->count; i++)
        classes += have[job->y[i] + 1]++ == 0;
    size_t each = (size_t)fmax(fmax(FRAME_BUDGET, 12 * (double)f->n) / fmax((double)classes, 1), CLASS_BUDGET);
    for (size_t i = 0; i < job->count; i++) {
        size_t k = (size_t)job->y[i] + 1, run = seen[k]++ / RUN;
        if (run * each % have[k] < each && is_sound(f, job->x[i])) {
            f->levels[f->count] = job->x[i];
            f->classes[f->count++] = (int)k;
        }
    }
}

static void fit_own_limits(const fitting *f, size_t c) {
    log_histogram steps = {0}, band = {0}, hum = {0}, ratio = {0};
    for (size_t i = 0; i < f->count; i++) {
        float own = rough_log(measure_of(f, f->levels[i], LEVEL_BAND, c));
        float mains = rough_log(measure_of(f, f->levels[i], LEVEL_HUM, c));
        histogram_add(&steps, rough_log(measure_of(f, f->levels[i], LEVEL_STEP, c)));
        histogram_add(&band, own);
        histogram_add(&hum, mains);
        histogram_add(&ratio, mains - own);
    }
    channel_limits *limit = &f->limits[c];
    /* A channel that mostly rests on one value has no median level to speak of. */
    limit->usual = fmaxf(histogram_quantile(&steps, 0.5F), histogram_quantile(&steps, 0.995F) - 6);
    limit->most = fmaxf(LEVEL_FLOOR, histogram_quantile(&steps, MOST_FRAMES) - limit->usual + LEVEL_MARGIN);
    limit->least = fminf(-LEVEL_FLOOR, histogram_quantile(&steps, 1 - MOST_FRAMES) - limit->usual - LEVEL_MARGIN);
    float median = expf(histogram_quantile(&band, 0.5F)), usual_hum = expf(histogram_quantile(&hum, MOST_FRAMES));
    limit->noisy = fmaxf(30 * median, 3 * expf(histogram_quantile(&band, 0.995F)));
    limit->hum_ratio = fmaxf(1.3F * expf(histogram_quantile(&ratio, MOST_FRAMES)), LEAST_HUM_RATIO);
    /* Hum that is small beside a gesture can still drown rest, if it reaches the decoder. */
    limit->hum = settings_bool(f->job->stage->settings, "hears_mains") ? 0 : fmaxf(10 * median, 3 * usual_hum);
}

/* rows[class] gets the row of the class's mean, or -1 if it has too few frames. */
static bci_status fit_means(fitting *f, int *rows, bci_error *err) {
    size_t have[MAX_CLASSES + 1] = {0}, count = 0, n = f->n;
    for (size_t i = 0; i < f->count; i++)
        have[f->classes[i]]++;
    for (size_t k = 0; k <= MAX_CLASSES; k++)
        rows[k] = have[k] >= LEAST_CLASS_FRAMES ? (int)count++ : -1;
    float *means = stage_add_tensor(f->job->stage, "means", TENSOR_F32, count ? count : 1, n);
    if (!means)
        return fail_memory(err);
    for (size_t i = 0; i < f->count; i++)
        for (size_t c = 0; c < n && rows[f->classes[i]] >= 0; c++)
            means[(size_t)rows[f->classes[i]] * n + c] += f->logs[i * n + c] / (float)have[f->classes[i]];
    for (size_t i = 0; i < count * n; i++) {
        f->limits[i % n].most = fmaxf(f->limits[i % n].most, means[i] + RESIDUAL_FLOOR);
        f->limits[i % n].least = fminf(f->limits[i % n].least, means[i] - LEVEL_MARGIN);
    }
    f->pattern.means = means;
    f->pattern.mean_count = count ? count : 1;
    return BCI_OK;
}

static bci_status fit_precision(fitting *f, const int *rows, bci_error *err) {
    size_t n = f->n;
    double *apart = ARENA_NEW(f->job->memory, double, (f->count * n));
    double *covariance = ARENA_NEW(f->job->memory, double, (n * n)),
           *inverse = ARENA_NEW(f->job->memory, double, (n * n));
    if (!apart || !covariance || !inverse)
        return fail_memory(err);
    for (size_t i = 0; i < f->count; i++)
        for (size_t c = 0, row = (size_t)rows[f->classes[i]]; c < n; c++)
            apart[i * n + c] = f->logs[i * n + c] - (rows[f->classes[i]] < 0 ? 0 : f->pattern.means[row * n + c]);
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, (int)n, (int)n, (int)f->count, 1 / (double)f->count, apart,
                (int)n, apart, (int)n, 0, covariance, (int)n);
    /* Few frames for many channels make the pattern look tighter than it is. */
    double trace = 0;
    for (size_t c = 0; c < n; c++)
        trace += covariance[c * n + c];
    for (size_t c = 0; c < n; c++) {
        covariance[c * n + c] += RIDGE + 0.25 * trace / (double)f->count;
        inverse[c * n + c] = 1;
    }
    TRY(matrix_solve(covariance, n, inverse, n, err));
    TRY(fit_put(f->job, "precision", inverse, n, n, err));
    f->pattern.precision = stage_find_tensor(f->job->stage, "precision")->values;
    return pattern_prepare(f->job->memory, &f->pattern, err);
}

static bci_status fit_links(fitting *f, bci_error *err) {
    size_t rows = f->n > 1 ? level_neighbours(f->n) : 1, size = rows * f->n;
    float *links = stage_add_tensor(f->job->stage, "links", TENSOR_F32, rows, f->n);
    if (!links)
        return fail_memory(err);
    for (size_t i = 0; i < f->count; i++)
        for (size_t j = 0; j < size; j++)
            links[j] += f->levels[i][LEVEL_LINKS * f->n + j];
    for (size_t j = 0; j < size; j++)
        links[j] /= (float)f->count;
    f->pattern.links = links;
    return BCI_OK;
}

static float limit_above(const log_histogram *h) {
    return fmaxf(RESIDUAL_FLOOR, histogram_quantile(h, MOST_FRAMES) + RESIDUAL_MARGIN);
}

static float limit_below(const log_histogram *h) {
    return fmaxf(RESIDUAL_FLOOR, RESIDUAL_MARGIN - histogram_quantile(h, 1 - MOST_FRAMES));
}

/* Runs the engine's comparison on the training frames, for the limits of what it gives. */
static bci_status fit_pattern_limits(fitting *f, bci_error *err) {
    size_t n = f->n;
    arena *a = f->job->memory;
    log_histogram *residuals = ARENA_NEW(a, log_histogram, n), *links = ARENA_NEW(a, log_histogram, n);
    log_histogram distances = {0}, commons = {0};
    float *found = ARENA_NEW(a, float, n), *shifts = ARENA_NEW(a, float, (NEAR_NEIGHBOURS * n));
    if (!residuals || !links || !found || !shifts)
        return fail_memory(err);
    for (size_t i = 0; i < f->count; i++) {
        pattern_match match = pattern_compare(&f->pattern, f->logs + i * n, found);
        histogram_add(&distances, match.distance);
        histogram_add(&commons, match.common);
        f->overall.usual_distance += match.distance / (float)f->count;
        for (size_t c = 0; c < n; c++)
            histogram_add(&residuals[c], pattern_residual(&f->pattern, found, c));
        pattern_follow_links(&f->pattern, f->levels[i], f->logs + i * n, shifts, found);
        for (size_t c = 0; c < n; c++)
            histogram_add(&links[c], rough_log(found[c]));
    }
    for (size_t c = 0; c < n; c++) {
        f->limits[c].above = limit_above(&residuals[c]);
        f->limits[c].below = limit_below(&residuals[c]);
        f->limits[c].links = fmaxf(LINK_FLOOR, 2 * expf(histogram_quantile(&links[c], MOST_FRAMES)));
    }
    /* New frames lie further from a pattern than those that it was fitted to. */
    float optimism = logf(1 + (float)(n + f->pattern.mean_count) / (float)f->count);
    f->overall.distance = histogram_quantile(&distances, MOST_FRAMES) + optimism + DISTANCE_MARGIN;
    f->overall.usual_distance += optimism;
    f->overall.above = limit_above(&commons);
    f->overall.below = limit_below(&commons);
    return BCI_OK;
}

static bci_status fit_chosen(fitting *f, bci_error *err) {
    stage *s = f->job->stage;
    int rows[MAX_CLASSES + 1];
    if (!(f->logs = ARENA_NEW(f->job->memory, float, (f->count * f->n))))
        return fail_memory(err);
    for (size_t c = 0; c < f->n; c++)
        if (f->sensors[c] != SENSOR_NONE)
            fit_own_limits(f, c);
    f->pattern = (pattern){.level = s->level, .channels = f->n, .sensors = f->sensors, .limits = f->limits};
    for (size_t i = 0; i < f->count; i++)
        pattern_logs(&f->pattern, f->levels[i], f->logs + i * f->n);
    TRY(fit_means(f, rows, err));
    TRY(fit_precision(f, rows, err));
    TRY(fit_links(f, err));
    TRY(fit_pattern_limits(f, err));
    void *limits = stage_add_tensor(s, "limits", TENSOR_F32, f->n, CHANNEL_LIMITS);
    void *overall = stage_add_tensor(s, "overall", TENSOR_F32, 1, OVERALL_LIMITS);
    if (!limits || !overall)
        return fail_memory(err);
    memcpy(limits, f->limits, f->n * sizeof *f->limits);
    memcpy(overall, &f->overall, sizeof f->overall);
    return BCI_OK;
}

static bci_status fit(const fit_job *job, bci_error *err) {
    const stage *s = job->stage;
    if (!settings_bool(s->settings, "fit"))
        return BCI_OK;
    size_t n = s->in->cols / LEVEL_MEASURES, watched = 0;
    fitting f = {.job = job,
                 .n = n,
                 .levels = ARENA_NEW(job->memory, const float *, job->count),
                 .classes = ARENA_NEW(job->memory, int, job->count),
                 .sensors = ARENA_NEW(job->memory, sensor, n),
                 .limits = ARENA_NEW(job->memory, channel_limits, n)};
    if (!f.levels || !f.classes || !f.sensors || !f.limits)
        return fail_memory(err);
    TRY(sensors_read(s, n, f.sensors, err));
    for (size_t c = 0; c < n; c++) {
        f.limits[c] = limits_untrained(f.sensors[c], s->in->rate);
        watched += f.sensors[c] != SENSOR_NONE;
        fit_holding(&f, c);
        fit_dead(&f, c);
    }
    choose_frames(&f);
    if (watched > 0 && f.count < LEAST_FRAMES)
        fit_warn(job, "the guard had too little sound signal to learn what is normal, and has only its fixed limits");
    return watched > 0 && f.count >= LEAST_FRAMES ? fit_chosen(&f, err) : BCI_OK;
}

static unsigned needs_for(const cJSON *settings) {
    return settings_bool(settings, "fit") ? FIT_ALL_TIME : FIT_NO_FRAMES;
}

extern const stage_type stage_signal_check;
const fitter fitter_signal_check = {&stage_signal_check, FIT_ALL_TIME, fit, needs_for};
