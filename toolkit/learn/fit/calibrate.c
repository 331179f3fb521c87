/* Temperature scaling (Guo, Pleiss, Sun and Weinberger, ICML 2017), with Platt's soft targets: as if one more trial of
 * each kind had been seen, so that a few trials without an error do not make the decoder certain. */
#include "core/engine/decoding/classes.h"
#include "toolkit/learn/fitter.h"
#include "toolkit/learn/minimise.h"

#include <math.h>

typedef struct calibration {
    const fit_job *job;
    double *scores; /* [count][class], centred in each frame and of deviation 1 overall */
    double doubt;   /* the share of each target that goes to the other classes */
    bool with_bias;
} calibration;

/* x is the logarithm of the scale, which so stays positive and keeps the order of the scores, and then the biases. */
static double loss(void *context, const double *x, double *gradient) {
    const calibration *c = context;
    size_t classes = c->job->stage->class_count;
    double scale = exp(x[0]), sum = 0, share = 1 / (double)c->job->count, other = c->doubt / (double)(classes - 1);
    for (size_t k = 0; k <= classes; k++)
        gradient[k] = 0;
    for (size_t i = 0; i < c->job->count; i++) {
        const double *scores = c->scores + i * classes;
        size_t label = (size_t)c->job->y[i];
        double z[MAX_CLASSES];
        for (size_t k = 0; k < classes; k++)
            z[k] = scale * scores[k] + x[1 + k];
        for (size_t k = 0; k < classes; k++)
            sum += share * other * (z[label] - z[k]);
        sum += share * cross_entropy(z, classes, label);
        for (size_t k = 0; k < classes; k++) {
            double slope = share * (z[k] + (k == label ? c->doubt : -other));
            gradient[0] += slope * scale * scores[k];
            gradient[1 + k] += c->with_bias ? slope : 0;
        }
    }
    return sum;
}

/* Returns what the centred scores were divided by. */
static double standardise(const fit_job *job, double *scores) {
    size_t classes = job->stage->class_count, total = job->count * classes;
    double squares = 0;
    for (size_t i = 0; i < job->count; i++) {
        double *row = scores + i * classes, mean = 0;
        for (size_t k = 0; k < classes; k++) {
            row[k] = class_score(job->stage->in, job->x[i][k]);
            mean += row[k] / (double)classes;
        }
        for (size_t k = 0; k < classes; k++) {
            row[k] -= mean;
            squares += row[k] * row[k];
        }
    }
    double deviation = fmax(sqrt(squares / (double)total), 1e-20);
    for (size_t i = 0; i < total; i++)
        scores[i] /= deviation;
    return deviation;
}

static bci_status fit(const fit_job *job, bci_error *err) {
    size_t classes = job->stage->class_count;
    calibration c = {job, ARENA_NEW(job->memory, double, (job->count * classes)), 1 / ((double)job->trial_count + 2),
                     settings_bool(job->stage->settings, "bias")};
    double *x = ARENA_NEW(job->memory, double, classes + 1);
    if (!c.scores || !x)
        return fail_memory(err);
    double deviation = standardise(job, c.scores);
    TRY(minimise(loss, &c, x, classes + 1, err));
    double scale =
        fmax(exp(x[0]), 0.01) / deviation; /* the floor keeps a useless decoder's ranking visible in floats */
    TRY(fit_put(job, "scale", &scale, 1, 1, err));
    return fit_put(job, "bias", x + 1, 1, classes, err);
}

extern const stage_type stage_calibrate;
const fitter fitter_calibrate = {&stage_calibrate, FIT_LABELS | FIT_HELD_OUT, fit};
