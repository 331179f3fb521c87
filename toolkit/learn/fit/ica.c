/* The components are judged without an eye electrode, by their speed and by where they lie. */
#include "core/base/names.h"
#include "core/base/sort.h"
#include "core/signal/montage.h"
#include "toolkit/learn/fit/fastica.h"

#include <cblas.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_SAMPLES = 20000, SAMPLES_PER_CHANNEL = 20 };

/* A row this many times larger than the 99th percentile is a glitch. */
#define GLITCH 3.0
/* Over this many seconds a blink or a glance stays like itself, while theta, alpha and beta rhythms do not. */
#define EYE_LAG 0.04
#define EYE_LIKENESS 0.35
/* Sites further forward than this are frontal: the rows Fp, AF and F. */
#define FRONTAL 0.5
/* How much stronger an eye's pattern is at frontal sites than at the others, in power. */
#define EYE_CONTRAST 4.0
/* Where the sites cannot tell, blinks still stand out by this excess kurtosis. */
#define EYE_KURTOSIS 5.0
#define MUSCLE_HERTZ 25.0
/* The share of a muscle's pattern that its two strongest channels hold. */
#define MUSCLE_FOCUS 0.6

/* Rows spread evenly over the training data, and for each the next row and the one EYE_LAG later. All are
 * [count][channel], less the mean. */
typedef struct excerpt {
    size_t count, channels;
    double *now, *next, *later;
} excerpt;

static void copy_row(const fit_job *job, size_t row, double *out) {
    const shape *in = job->stage->in;
    for (size_t c = 0; c < in->cols; c++)
        out[c] = job->x[row / in->rows][row % in->rows * in->cols + c];
}

static void centre(const excerpt *e) {
    size_t n = e->channels;
    for (size_t c = 0; c < n; c++) {
        double sum = 0;
        for (size_t at = c; at < e->count * n; at += n)
            sum += e->now[at];
        double mean = sum / (double)e->count;
        for (size_t at = c; at < e->count * n; at += n) {
            e->now[at] -= mean;
            e->next[at] -= mean;
            e->later[at] -= mean;
        }
    }
}

/* A few garbled samples would each take a component for themselves. sizes: [2 count]. */
static void drop_glitches(excerpt *e, double *sizes) {
    size_t n = e->channels, kept = 0;
    double *sorted = sizes + e->count, *rows[] = {e->now, e->next, e->later};
    for (size_t i = 0; i < e->count; i++)
        for (size_t r = 0; r < COUNT_OF(rows); r++)
            sorted[i] = sizes[i] = fmax(sizes[i], cblas_dnrm2((int)n, rows[r] + i * n, 1));
    sort_doubles(sorted, e->count);
    for (size_t i = 0; i < e->count; i++) {
        if (sizes[i] > GLITCH * sorted[e->count * 99 / 100])
            continue;
        for (size_t r = 0; r < COUNT_OF(rows); r++)
            memmove(rows[r] + kept * n, rows[r] + i * n, n * sizeof(double));
        kept++;
    }
    e->count = kept;
}

static bci_status take_excerpt(const fit_job *job, excerpt *e, bci_error *err) {
    const shape *in = job->stage->in;
    size_t n = in->cols, total = job->count * in->rows, lag = (size_t)fmax(round(EYE_LAG * in->rate), 1);
    if (total < SAMPLES_PER_CHANNEL * n + lag)
        return fail(err, "%zu channels need %zu training samples, and there are %zu; record more", n,
                    SAMPLES_PER_CHANNEL * n + lag, total);
    size_t count = total - lag < MOST_SAMPLES ? total - lag : MOST_SAMPLES;
    double *values = ARENA_NEW(job->memory, double, (3 * n + 2) * count);
    if (!values)
        return fail_memory(err);
    *e = (excerpt){count, n, values, values + count * n, values + 2 * count * n};
    for (size_t i = 0; i < count; i++) {
        size_t row = i * (total - lag) / count;
        copy_row(job, row, e->now + i * n);
        copy_row(job, row + 1, e->next + i * n);
        copy_row(job, row + lag, e->later + i * n);
    }
    centre(e);
    drop_glitches(e, values + 3 * count * n);
    centre(e);
    return BCI_OK;
}

typedef struct traits {
    double hertz;    /* the root mean square frequency, roughly */
    double likeness; /* the correlation over EYE_LAG */
    double kurtosis;
    double contrast; /* NaN unless there are frontal sites and others */
    double focus;
} traits;

static void describe_source(const excerpt *e, const double *filter, double rate, traits *t) {
    int n = (int)e->channels;
    double step = 0, drift = 0, fourth = 0, count = (double)e->count;
    for (size_t at = 0; at < e->count * e->channels; at += e->channels) {
        double now = cblas_ddot(n, filter, 1, e->now + at, 1);
        step += pow(cblas_ddot(n, filter, 1, e->next + at, 1) - now, 2);
        drift += pow(cblas_ddot(n, filter, 1, e->later + at, 1) - now, 2);
        fourth += now * now * now * now;
    }
    t->hertz = acos(fmax(1 - step / count / 2, -1)) * rate / (2 * PI);
    t->likeness = 1 - drift / count / 2;
    t->kurtosis = fourth / count - 3;
}

static void describe_pattern(const shape *in, const double *pattern, traits *t) {
    double power[2] = {0}, sites[2] = {0}, total = 0, strongest = 0, second = 0;
    for (size_t c = 0; c < in->cols; c++) {
        double square = pattern[c] * pattern[c];
        total += square;
        second = fmax(second, fmin(strongest, square));
        strongest = fmax(strongest, square);
        site place;
        if (in->names && montage_find(in->names[c], &place)) {
            power[place.y > FRONTAL] += square;
            sites[place.y > FRONTAL]++;
        }
    }
    t->contrast = sites[0] > 0 && sites[1] > 0 ? power[1] / sites[1] / (power[0] / sites[0]) : NAN;
    t->focus = (strongest + second) / total;
}

/* "eye", "muscle" or "other". */
static const char *kind_of(const traits *t) {
    if (t->likeness > EYE_LIKENESS && (isnan(t->contrast) ? t->kurtosis > EYE_KURTOSIS : t->contrast > EYE_CONTRAST))
        return "eye";
    return t->hertz > MUSCLE_HERTZ && t->focus > MUSCLE_FOCUS ? "muscle" : "other";
}

static bool list_component(cJSON *list, const traits *t, const double *pattern, size_t channels, bool removed) {
    cJSON *entry = cJSON_CreateObject();
    return json_put(list, NULL, entry) && cJSON_AddStringToObject(entry, "kind", kind_of(t)) &&
           cJSON_AddBoolToObject(entry, "removed", removed) && cJSON_AddNumberToObject(entry, "frequency", t->hertz) &&
           json_put(entry, "pattern", cJSON_CreateDoubleArray(pattern, (int)channels));
}

/* Takes the artefacts out of `mixing`, and tells the report about every component. */
static bci_status remove_artefacts(const fit_job *job, const excerpt *e, const components *found, double *mixing,
                                   bci_error *err) {
    size_t n = e->channels, kind_count, removed = 0;
    const char **kinds = settings_texts(job->memory, job->stage->settings, "remove", &kind_count);
    cJSON *facts = cJSON_CreateObject(), *list = cJSON_AddArrayToObject(facts, "components");
    bool ok = kinds && list;
    for (size_t i = 0; i < found->count && ok; i++) {
        const double *filter = found->filters + i * n, *pattern = found->patterns + i * n;
        traits t;
        describe_source(e, filter, job->stage->in->rate, &t);
        describe_pattern(job->stage->in, pattern, &t);
        bool unwanted = names_find(kinds, kind_count, kind_of(&t)) >= 0;
        if (unwanted)
            cblas_dger(CblasRowMajor, (int)n, (int)n, -1, filter, 1, pattern, 1, mixing, (int)n);
        removed += unwanted;
        ok = list_component(list, &t, pattern, n, unwanted);
    }
    if (2 * removed > found->count)
        fit_warn(job, "ICA took more than half of the components for eyes or muscles; check the electrodes, and "
                      "low-pass the signal first");
    if (ok && job->watcher.record)
        job->watcher.record(job->watcher.context, facts);
    else
        cJSON_Delete(facts);
    return ok ? BCI_OK : fail_memory(err);
}

static bci_status fit(const fit_job *job, bci_error *err) {
    const cJSON *settings = job->stage->settings;
    size_t n = job->stage->in->cols;
    if (n < 2 || n > MAX_CHANNELS)
        return fail(err, "it takes 2 to %d channels, not %zu", MAX_CHANNELS, n);
    excerpt e;
    components found;
    TRY(take_excerpt(job, &e, err));
    TRY(fastica(job, e.now, e.count, n, settings_size(settings, "components"), settings_size(settings, "iterations"),
                &found, err));
    double *mixing = ARENA_NEW(job->memory, double, (n * n));
    if (!mixing)
        return fail_memory(err);
    for (size_t c = 0; c < n; c++)
        mixing[c * n + c] = 1;
    if (found.converged)
        TRY(remove_artefacts(job, &e, &found, mixing, err));
    else
        fit_warn(job,
                 "FastICA did not converge, so the signal is passed on; raise \"iterations\" or lower \"components\"");
    return fit_put(job, "mixing", mixing, n, n, err);
}

extern const stage_type stage_ica;
const fitter fitter_ica = {&stage_ica, 0, fit};
