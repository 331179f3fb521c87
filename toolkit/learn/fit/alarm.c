#include "toolkit/learn/fitter.h"

#include <math.h>
#include <stdlib.h>

static int compare(const void *left, const void *right) {
    float a = *(const float *)left, b = *(const float *)right;
    return (a > b) - (a < b);
}

static bci_status fit(const fit_job *job, bci_error *err) {
    const cJSON *settings = job->stage->settings;
    double by_hand = settings_number(settings, "threshold"), rate = settings_number(settings, "false_alarms");
    if (!isnan(by_hand) && !isnan(rate))
        return fail(err, "give \"threshold\" or \"false_alarms\", not both");
    float *scores = ARENA_NEW(job->memory, float, job->count);
    if (!scores)
        return fail_memory(err);
    double mean, squares = 0, count = (double)job->count;
    fit_mean(job, -1, &mean);
    for (size_t i = 0; i < job->count; i++) {
        scores[i] = *job->x[i];
        squares += pow(scores[i] - mean, 2);
    }
    double deviation = fmax(sqrt(squares / count), 1e-20);
    double level[2] = {isnan(by_hand) ? mean + settings_number(settings, "deviations") * deviation : by_hand,
                       deviation};
    if (!isnan(rate)) {
        /* The conformal quantile: a new normal score passes it with at most this probability. */
        qsort(scores, job->count, sizeof *scores, compare);
        level[0] = scores[(size_t)fmin(ceil((count + 1) * (1 - rate)), count) - 1];
    }
    return fit_put(job, "level", level, 1, 2, err);
}

static unsigned needs_for(const cJSON *settings) {
    return settings_get(settings, "false_alarms") ? FIT_HELD_OUT : 0;
}

extern const stage_type stage_alarm;
const fitter fitter_alarm = {&stage_alarm, 0, fit, needs_for};
