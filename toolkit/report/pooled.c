/* One pipeline over all subjects. Scores are means over subjects; tables of counts are sums. */
#include "toolkit/evaluate/metrics/evidence.h"
#include "toolkit/report/parts.h"

#include <math.h>

enum { LEAST_SUBJECTS = 5 };

double merit_at(const cJSON *entry) {
    double balanced = number_at(entry, "balanced_accuracy"), auc = number_at(entry, "auc");
    return isnan(auc) ? balanced : (balanced + auc) / 2;
}

static size_t gather(const cJSON *subjects, const char *path, double *values) {
    size_t count = 0;
    EACH (one, subjects, "")
        if (!isnan(number_at(one, path)))
            values[count++] = number_at(one, path);
    return count;
}

/* Over subjects, but never narrower than their trials allow, as subjects may agree by luck. Very few subjects would
 * give 0 to 1; their interval is then that of their trials, and holds for them alone. */
static interval pooled_interval(const cJSON *subjects, const char *score, const char *trials, double *values) {
    size_t count = gather(subjects, score, values);
    interval people = mean_interval(values, count < LEAST_SUBJECTS ? 0 : count);
    interval within = share_interval(mean_over(subjects, score), sum_over(subjects, trials));
    return (interval){fmax(0, fmin(people.low, within.low)), fmin(1, fmax(people.high, within.high))};
}

static void pool_evidence(writer *w, cJSON *entry, const cJSON *subjects) {
    double *values = writer_alloc(w, count_at(subjects, ""), sizeof *values), roc[ROC_POINTS] = {0};
    if (!values)
        return;
    put_text(w, entry, "intervals_over", count_at(subjects, "") < LEAST_SUBJECTS ? "trials" : "subjects");
    put_interval(w, entry, "accuracy_interval", pooled_interval(subjects, "accuracy", "trials", values));
    put_interval(w, entry, "balanced_accuracy_interval",
                 pooled_interval(subjects, "balanced_accuracy", "effective_trials", values));
    size_t tested = gather(subjects, "p", values), above = 0, curves = 0;
    for (size_t i = 0; i < tested; i++)
        above += values[i] <= SIGNIFICANT;
    put_bool(w, entry, "too_few_trials", tested == 0);
    put_number(w, entry, "p", combine_tests(values, tested));
    put_count(w, entry, "subjects_above_chance", above);
    EACH (one, subjects, "") {
        double own[ROC_POINTS];
        if (numbers_in(field(one, "roc"), own, ROC_POINTS) == 0)
            continue;
        curves++;
        for (size_t i = 0; i < ROC_POINTS; i++)
            roc[i] += (own[i] - roc[i]) / (double)curves;
    }
    put_numbers(w, entry, "roc", roc, curves ? ROC_POINTS : 0);
}

static void pool_confusion(writer *w, cJSON *entry, const cJSON *people, const cJSON *classes) {
    size_t size = count_at(classes, "");
    double *counts = size <= MAX_CLASSES ? writer_alloc(w, size * (size + 1), sizeof *counts) : NULL;
    if (!counts)
        return;
    const cJSON *person = people->child;
    EACH (one, entry, "subjects") {
        size_t places[MAX_CLASSES + 1] = {0}, own = 0, k = 0;
        EACH (name, person, "classes")
            places[own++] = (size_t)place_in(classes, text_in(name));
        places[own] = size;
        EACH (row, one, "confusion") {
            size_t j = 0;
            EACH (cell, row, "")
                counts[places[k] * (size + 1) + places[j++]] += number_of(cell);
            k++;
        }
        person = person->next;
    }
    put_confusion(w, entry, counts, size);
}

static void pool_calibration(writer *w, cJSON *entry) {
    reliability r = {0};
    EACH (one, entry, "subjects") {
        reliability own;
        numbers_in(field(one, "calibration.decisions"), own.decisions, RELIABILITY_BINS);
        numbers_in(field(one, "calibration.confidence"), own.confidence, RELIABILITY_BINS);
        numbers_in(field(one, "calibration.accuracy"), own.hits, RELIABILITY_BINS);
        for (size_t i = 0; i < RELIABILITY_BINS; i++)
            if (own.decisions[i] > 0) {
                r.decisions[i] += own.decisions[i];
                r.confidence[i] += own.decisions[i] * own.confidence[i];
                r.hits[i] += own.decisions[i] * own.hits[i];
            }
        r.squared_error += number_at(one, "decisions") * number_at(one, "calibration.brier");
    }
    put_calibration(w, entry, &r);
}

static void pool_live(writer *w, cJSON *entry, const cJSON *subjects) {
    live_tally all = {.seconds = sum_over(subjects, "live.seconds"),
                      .false_seconds = sum_over(subjects, "live.false_seconds"),
                      .false_commands = (size_t)sum_over(subjects, "live.false_commands"),
                      .trials = (size_t)sum_over(subjects, "live.trials"),
                      .missed = (size_t)sum_over(subjects, "live.missed")};
    EACH (one, subjects, "")
        if (!isnan(number_at(one, "live.delay")))
            all.delay += number_at(one, "live.delay") * (number_at(one, "live.trials") - number_at(one, "live.missed"));
    put_live(w, entry, &all);
}

/* Of each member of the object `name` that any subject has. */
static void pool_object(writer *w, cJSON *entry, const cJSON *subjects, const char *name) {
    const cJSON *example = NULL;
    EACH (one, subjects, "")
        example = example ? example : field(one, name);
    cJSON *means = example ? put_object(w, entry, name) : NULL;
    for (const cJSON *item = example ? example->child : NULL; item; item = item->next)
        put_number(w, means, item->string, mean_over(subjects, writer_format(w, "%s.%s", name, item->string)));
}

void put_pooled(writer *w, cJSON *entry, const cJSON *people, const cJSON *classes) {
    static const char *const means[] = {"accuracy",  "balanced_accuracy", "auc",         "chance",
                                        "detection", "false_alarms",      "model_bytes", "cost_seconds"};
    static const char *const sums[] = {"decisions", "trials", "unscored_trials", "undecided_trials"};
    const cJSON *subjects = field(entry, "subjects");
    bool control = false;
    EACH (one, subjects, "")
        control |= settings_bool(one, "control");
    put_bool(w, entry, "control", control);
    for (size_t i = 0; i < COUNT_OF(means); i++)
        put_number(w, entry, means[i], mean_over(subjects, means[i]));
    for (size_t i = 0; i < COUNT_OF(sums); i++)
        put_number(w, entry, sums[i], sum_over(subjects, sums[i]));
    pool_evidence(w, entry, subjects);
    pool_object(w, entry, subjects, "shuffled");
    pool_object(w, entry, subjects, "transfer");
    pool_live(w, entry, subjects);
    pool_confusion(w, entry, people, classes);
    pool_calibration(w, entry);
    /* Subjects with different classes would make the kappa of their summed counts too high. */
    cJSON_DeleteItemFromObject(entry, "kappa");
    put_number(w, entry, "kappa", mean_over(subjects, "kappa"));
}
