#include "toolkit/evaluate/results/performance.h"

#include <math.h>

double merit_of(const performance *figures) {
    double balanced = figures->scores.balanced_accuracy, auc = figures->scores.auc;
    return isnan(auc) ? balanced : (balanced + auc) / 2;
}

const scores *delivered_scores(const performance *figures) {
    return figures->averaged ? &figures->single : &figures->scores;
}

double delivered_p(const performance *figures) {
    return figures->averaged ? figures->single_p : figures->p;
}

double live_withheld(const live_figures *live) {
    return live->replayed ? six_digits(live->withheld_seconds / live->seconds) : NAN;
}

scores scores_rounded(scores exact) {
    return (scores){.accuracy = six_digits(exact.accuracy),
                    .balanced_accuracy = six_digits(exact.balanced_accuracy),
                    .auc = six_digits(exact.auc)};
}

live_figures live_figures_of(const live_tally *tally) {
    return (live_figures){.replayed = tally->seconds != 0,
                          .seconds = six_digits(tally->seconds),
                          .false_seconds = six_digits(tally->false_seconds),
                          .withheld_seconds = six_digits(tally->withheld_seconds),
                          .false_per_minute = six_digits(live_false_per_minute(tally)),
                          .delay = six_digits(tally->delay / (double)(tally->trials - tally->missed)),
                          .false_commands = tally->false_commands,
                          .overlong_seconds = six_digits(tally->overlong_seconds),
                          .trials = tally->trials,
                          .missed = tally->missed};
}

void mean_add(running_mean *mean, double value) {
    if (isnan(value))
        return;
    mean->sum += value;
    mean->count++;
}

double mean_value(running_mean mean) {
    return mean.count > 0 ? mean.sum / mean.count : NAN;
}
