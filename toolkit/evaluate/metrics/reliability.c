#include "toolkit/evaluate/metrics/reliability.h"

#include "core/engine/decoding/classes.h"
#include "toolkit/evaluate/metrics/statistics.h"

#include <math.h>

reliability reliability_of(const predictions *p) {
    reliability_sums sums = {0};
    for (size_t i = 0; i < predictions_count(p); i++) {
        const float *probabilities = predictions_probabilities(p, i);
        size_t truth = (size_t)predictions_at(p, i)->truth, likeliest = largest_of(probabilities, p->class_count);
        size_t bin = (size_t)fmin(fmax((double)probabilities[likeliest] * RELIABILITY_BINS, 0), RELIABILITY_BINS - 1);
        sums.decisions[bin]++;
        sums.confidence[bin] += probabilities[likeliest];
        sums.hits[bin] += likeliest == truth;
        for (size_t k = 0; k < p->class_count; k++)
            sums.squared_error += pow((double)probabilities[k] - (k == truth), 2);
    }
    return reliability_from(&sums);
}

void reliability_add(reliability_sums *sums, const reliability *one) {
    double total = 0;
    for (size_t i = 0; i < RELIABILITY_BINS; i++)
        if (one->decisions[i] > 0) {
            total += one->decisions[i];
            sums->decisions[i] += one->decisions[i];
            sums->confidence[i] += one->decisions[i] * one->confidence[i];
            sums->hits[i] += one->decisions[i] * one->accuracy[i];
        }
    sums->squared_error += total * one->brier;
}

reliability reliability_from(const reliability_sums *sums) {
    reliability out;
    double total = 0, gap = 0;
    for (size_t i = 0; i < RELIABILITY_BINS; i++) {
        total += sums->decisions[i];
        gap += fabs(sums->hits[i] - sums->confidence[i]);
        out.decisions[i] = sums->decisions[i];
        out.confidence[i] = six_digits(sums->confidence[i] / sums->decisions[i]);
        out.accuracy[i] = six_digits(sums->hits[i] / sums->decisions[i]);
    }
    out.ece = six_digits(gap / total);
    out.brier = six_digits(sums->squared_error / total);
    return out;
}
