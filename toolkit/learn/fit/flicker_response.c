#include "toolkit/learn/fit/flicker_response.h"

#include "core/engine/kernels/eigen.h"
#include "core/engine/kernels/linear.h"
#include "core/engine/matrices/flicker.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

enum { MIRRORED_HARMONICS = 3, MAX_LINES = MAX_HARMONICS + MIRRORED_HARMONICS };

#define SMOOTH_OVER_HZ 3.0 /* of the keys' frequencies */
#define OWN_SHARE 0.1      /* of a line's variance that is each key's alone */
#define ROW_LATENCY 0.005  /* the deviation expected among the rows, in seconds: a screen is drawn in about 0.017 */

/* Amplitudes are complex, and stored as [class][real, imaginary][channel]. */
typedef struct line {
    double harmonic, offset; /* it lies at offset + harmonic * frequency */
    double latency;
    double *amplitudes; /* along `axes` */
    double *axes;       /* [channel][channel] as rows, the principal ones of the amplitudes */
    double *strengths;  /* [channel] the variance of the signal along each */
    double *waves;      /* [group][real, imaginary][length] what its amplitudes are measured against */
} line;

typedef struct response {
    const stage *stage;
    const linear_kernels *linear;
    size_t classes, channels, length, line_count;
    const double *frequencies, *phases;
    line lines[MAX_LINES];
    double row_latencies[MAX_CLASSES];
    double *modes;     /* [class][class] as rows, the eigenvectors of the covariance among the keys */
    double *variances; /* [class] its eigenvalues */
    double *envelope;  /* [length] of unit norm */
    flicker_groups groups;
    double *turned, *work; /* each as large as a line's amplitudes, a channels' covariance and the solver's need */
} response;

static const double *waves_of(const response *r, const line *l, size_t k) {
    return l->waves + r->groups.of_class[k] * 2 * r->length;
}

static void make_waves(const response *r, const line *l) {
    for (size_t g = 0; g < r->groups.count; g++) {
        double frequency = l->offset + l->harmonic * r->groups.frequencies[g], rate = r->stage->in->rate;
        double *real = l->waves + g * 2 * r->length, *imaginary = real + r->length;
        if (frequency > 0 && frequency < rate / 2)
            sinusoid(-2 * PI * frequency / rate, real, imaginary, r->length);
        for (size_t t = 0; t < r->length; t++) {
            real[t] *= r->envelope[t];
            imaginary[t] *= r->envelope[t];
        }
    }
}

/* Returns the strength of the line's strongest axis. */
static double measure_line(const response *r, const line *l, const double *means) {
    size_t n = r->channels;
    for (size_t k = 0; k < r->classes; k++)
        r->linear->multiply_double(waves_of(r, l, k), false, means + k * r->length * n, r->turned + 2 * k * n, 2,
                                   r->length, n);
    r->linear->gram_double(r->turned, r->work, 2 * r->classes, n);
    KERNELS(eigen_kernels, r->stage->level)->symmetric(r->work, n, l->strengths, l->axes, r->work + n * n);
    multiply_by_transpose(r->turned, l->axes, l->amplitudes, 2 * r->classes, n, n);
    double strongest = 0;
    for (size_t c = 0; c < n; c++) {
        l->strengths[c] = fmax(l->strengths[c] / (double)r->classes - 1, 0);
        strongest = fmax(strongest, l->strengths[c]);
    }
    return strongest;
}

/* Measures the lines for a response that takes `rise` seconds to build up. Returns the signal that this finds. */
static double measure(const response *r, const double *means, double rise) {
    double squares = 0, found = 0;
    for (size_t t = 0; t < r->length; t++) {
        r->envelope[t] = rise > 0 ? fmin(1, 0.25 + 0.75 * (double)t / r->stage->in->rate / rise) : 1;
        squares += r->envelope[t] * r->envelope[t];
    }
    for (size_t t = 0; t < r->length; t++)
        r->envelope[t] /= sqrt(squares);
    for (size_t l = 0; l < r->line_count; l++) {
        make_waves(r, &r->lines[l]);
        found += measure_line(r, &r->lines[l], means);
    }
    return found;
}

/* Takes each key's phase and latency out of a line's amplitudes, or with a `sign` of -1 puts them back. */
static void turn(const response *r, const line *l, double sign, const double *in, double *out) {
    size_t n = r->channels;
    for (size_t k = 0; k < r->classes; k++, in += 2 * n, out += 2 * n) {
        double frequency = l->offset + l->harmonic * r->frequencies[k];
        double angle = 2 * PI * frequency * (l->latency + r->row_latencies[k]) - l->harmonic * r->phases[k];
        double cosine = cos(angle), sine = sign * sin(angle);
        for (size_t c = 0; c < n; c++) {
            out[c] = cosine * in[c] - sine * in[n + c];
            out[n + c] = sine * in[c] + cosine * in[n + c];
        }
    }
}

/* Leaves in r->work the line's expected amplitudes, by mode. Returns their log likelihood, but for a constant. */
static double shrink(const response *r, const line *l) {
    size_t n = r->channels;
    double likelihood = 0;
    turn(r, l, 1, l->amplitudes, r->turned);
    r->linear->multiply_double(r->modes, false, r->turned, r->work, r->classes, r->classes, 2 * n);
    for (size_t part = 0; part < 2 * r->classes; part++)
        for (size_t c = 0; c < n; c++) {
            double *value = &r->work[part * n + c], signal = r->variances[part / 2] * l->strengths[c];
            double expected = *value * signal / (signal + 1);
            likelihood += expected * *value;
            *value = expected;
        }
    return likelihood;
}

/* A search for the one value of `count` latencies, among centre + step * (-reach ... reach), that makes the lines from
 * `first` to `end` likeliest. `deviation` is that of a prior about 0. */
typedef struct search {
    double *latencies[MAX_CLASSES];
    size_t count, first, end;
    double centre, step, deviation;
    int reach;
} search;

static void set_latencies(const search *s, double latency) {
    for (size_t i = 0; i < s->count; i++)
        *s->latencies[i] = latency;
}

static void find_likeliest(const response *r, const search *s) {
    double best = s->centre, most = -INFINITY;
    for (int i = -s->reach; i <= s->reach; i++) {
        double latency = s->centre + i * s->step, likelihood = -pow(latency / s->deviation, 2) / 2;
        set_latencies(s, latency);
        for (size_t l = s->first; l < s->end; l++)
            likelihood += shrink(r, &r->lines[l]);
        best = likelihood > most ? latency : best;
        most = fmax(most, likelihood);
    }
    set_latencies(s, best);
}

static void find_common_latency(response *r) {
    search s = {.end = r->line_count, .step = 0.01, .reach = 100, .deviation = 1};
    for (; s.count < r->line_count; s.count++)
        s.latencies[s.count] = &r->lines[s.count].latency;
    find_likeliest(r, &s);
}

static void find_line_latencies(response *r) {
    for (size_t l = 0; l < r->line_count; l++)
        find_likeliest(r, &(search){{&r->lines[l].latency}, 1, l, l + 1, r->lines[l].latency, 0.01, INFINITY, 6});
}

static void find_row_latencies(response *r) {
    bool done[MAX_CLASSES] = {0};
    for (size_t k = 0; k < r->classes; k++) {
        search s = {.end = r->line_count, .step = 0.001, .reach = 12, .deviation = ROW_LATENCY};
        for (size_t other = k; other < r->classes; other++)
            if (!done[other] && fabs(remainder(r->phases[other] - r->phases[k], 2 * PI)) < 0.01) {
                s.latencies[s.count++] = &r->row_latencies[other];
                done[other] = true;
            }
        if (s.count > 1) /* a key alone is no row, and OWN_SHARE covers it */
            find_likeliest(r, &s);
    }
}

static void add_line(const response *r, const line *l, double sign, double *means) {
    size_t n = r->channels;
    shrink(r, l);
    r->linear->multiply_double(r->modes, true, r->work, r->turned, r->classes, r->classes, 2 * n);
    turn(r, l, -1, r->turned, r->work);
    r->linear->multiply_double(r->work, false, l->axes, r->turned, 2 * r->classes, n, n);
    for (size_t k = 0; k < r->classes; k++)
        cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, (int)r->length, (int)n, 2, 2 * sign, waves_of(r, l, k),
                    (int)r->length, r->turned + 2 * k * n, (int)n, 1, means + k * r->length * n, (int)n);
}

/* Lines closer than the window can resolve measure the same signal, so each is measured again on what the others leave
 * unexplained (backfitting). That is what remains in `means`. */
static void share_out(const response *r, double *means) {
    for (int sweep = 0; sweep < 3; sweep++)
        for (const line *l = r->lines; l < r->lines + r->line_count; l++) {
            if (sweep > 0)
                add_line(r, l, 1, means);
            measure_line(r, l, means);
            add_line(r, l, -1, means);
        }
}

static bci_status find_modes(response *r, arena *a, bci_error *err) {
    size_t classes = r->classes;
    double *covariance = ARENA_NEW(a, double, (2 * classes + 4) * classes);
    if (!covariance)
        return fail_memory(err);
    for (size_t i = 0; i < classes; i++)
        for (size_t j = 0; j < classes; j++) {
            double apart = (r->frequencies[i] - r->frequencies[j]) / SMOOTH_OVER_HZ;
            covariance[i * classes + j] = i == j ? 1 : (1 - OWN_SHARE) * exp(-apart * apart / 2);
        }
    r->modes = covariance + classes * classes;
    r->variances = r->modes + classes * classes;
    KERNELS(eigen_kernels, r->stage->level)
        ->symmetric(covariance, classes, r->variances, r->modes, r->variances + classes);
    return BCI_OK;
}

static bci_status make_lines(response *r, arena *a, bci_error *err) {
    size_t harmonics = settings_size(r->stage->settings, "harmonics"), n = r->channels;
    double refresh = settings_number(r->stage->settings, "refresh");
    for (size_t h = 1; h <= harmonics; h++) {
        r->lines[r->line_count++] = (line){.harmonic = (double)h};
        if (refresh > 0 && h <= MIRRORED_HARMONICS)
            r->lines[r->line_count++] = (line){.harmonic = -(double)h, .offset = refresh};
    }
    for (line *l = r->lines; l < r->lines + r->line_count; l++) {
        l->amplitudes = ARENA_NEW(a, double, (2 * r->classes + n + 1) * n);
        l->waves = ARENA_NEW(a, double, (r->groups.count * 2 * r->length));
        if (!l->amplitudes || !l->waves)
            return fail_memory(err);
        l->axes = l->amplitudes + 2 * r->classes * n;
        l->strengths = l->axes + n * n;
    }
    return BCI_OK;
}

static bci_status prepare(response *r, arena *a, bci_error *err) {
    size_t count, room = (2 * r->classes + r->channels + 3) * r->channels;
    TRY(flicker_group(r->stage, &r->groups, err));
    r->frequencies = settings_numbers(a, r->stage->settings, "frequencies", &count);
    r->phases = settings_numbers(a, r->stage->settings, "phases", &count);
    r->envelope = ARENA_NEW(a, double, r->length + 2 * room);
    if (!r->frequencies || !r->phases || !r->envelope)
        return fail_memory(err);
    if (count != r->classes)
        return fail(err, "it has %zu phases for %zu classes; give one for each class", count, r->classes);
    r->turned = r->envelope + r->length;
    r->work = r->turned + room;
    TRY(make_lines(r, a, err));
    return find_modes(r, a, err);
}

bci_status flicker_response_fit(const fit_job *job, double *means, size_t length, bci_error *err) {
    static const double rises[] = {0, 0.25, 0.5, 1};
    const stage *s = job->stage;
    response r = {s, KERNELS(linear_kernels, s->level), s->class_count, s->in->cols, length};
    TRY(prepare(&r, job->memory, err));
    double rise = 0, most = 0;
    for (size_t i = 0; i < COUNT_OF(rises); i++) {
        double found = measure(&r, means, rises[i]);
        rise = found > most ? rises[i] : rise;
        most = fmax(most, found);
    }
    measure(&r, means, rise);

    for (int round = 0; round < 2; round++) {
        find_common_latency(&r);
        find_row_latencies(&r);
    }
    find_line_latencies(&r);
    find_row_latencies(&r);
    share_out(&r, means);

    memset(means, 0, r.classes * length * r.channels * sizeof *means);
    for (size_t l = 0; l < r.line_count; l++)
        add_line(&r, &r.lines[l], 1, means);
    return BCI_OK;
}
