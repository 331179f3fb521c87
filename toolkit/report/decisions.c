/* What a report draws from single decisions: calibration, hits along time, and alarms. */
#include "core/engine/decoding/classes.h"
#include "toolkit/data/inspect/spectrum.h"
#include "toolkit/report/parts.h"

#include <math.h>
#include <stdlib.h>

enum { TIMELINE_STEPS = 120, HISTOGRAM_BINS = 40 };

void put_calibration(writer *w, cJSON *to, const reliability *r) {
    double total = 0, gap = 0, confidence[RELIABILITY_BINS], accuracy[RELIABILITY_BINS];
    for (size_t i = 0; i < RELIABILITY_BINS; i++) {
        total += r->decisions[i];
        gap += fabs(r->hits[i] - r->confidence[i]);
        confidence[i] = r->confidence[i] / r->decisions[i];
        accuracy[i] = r->hits[i] / r->decisions[i];
    }
    cJSON *calibration = put_object(w, to, "calibration");
    put_number(w, calibration, "ece", gap / total);
    put_number(w, calibration, "brier", r->squared_error / total);
    put_numbers(w, calibration, "decisions", r->decisions, RELIABILITY_BINS);
    put_numbers(w, calibration, "confidence", confidence, RELIABILITY_BINS);
    put_numbers(w, calibration, "accuracy", accuracy, RELIABILITY_BINS);
}

static reliability reliability_of(const predictions *p) {
    reliability r = {0};
    for (size_t i = 0; i < predictions_count(p); i++) {
        const float *probabilities = predictions_probabilities(p, i);
        size_t truth = (size_t)predictions_at(p, i)->truth, likeliest = largest_of(probabilities, p->class_count);
        size_t bin = (size_t)fmin(fmax((double)probabilities[likeliest] * RELIABILITY_BINS, 0), RELIABILITY_BINS - 1);
        r.decisions[bin]++;
        r.confidence[bin] += probabilities[likeliest];
        r.hits[bin] += likeliest == truth;
        for (size_t k = 0; k < p->class_count; k++)
            r.squared_error += pow((double)probabilities[k] - (k == truth), 2);
    }
    return r;
}

static int compare_times(const void *left, const void *right) {
    const prediction *a = left, *b = right;
    if (a->trial != b->trial)
        return a->trial > b->trial ? 1 : -1;
    return a->time != b->time ? (a->time > b->time) - (a->time < b->time) : (a->fold > b->fold) - (a->fold < b->fold);
}

/* A character for each step: the share of hits from 0 to 9, or a dash if no label was given. */
static void put_timeline(writer *w, cJSON *to, const predictions *p) {
    size_t count = predictions_count(p), steps = count < TIMELINE_STEPS ? count : TIMELINE_STEPS;
    prediction *items = arena_copy(&w->memory, p->items.data, count, sizeof *items);
    w->failed |= !items;
    if (!items)
        return;
    qsort(items, count, sizeof *items, compare_times);
    char line[TIMELINE_STEPS + 1] = "";
    for (size_t step = 0; step < steps; step++) {
        double hits = 0, labels = 0, all = 0;
        for (size_t i = step * count / steps; i < (step + 1) * count / steps; i++) {
            hits += items[i].label == items[i].truth;
            labels += items[i].label >= 0;
            all++;
        }
        line[step] = "0123456789-"[labels > 0 ? lround(9 * hits / all) : 10];
    }
    put_text(w, to, "timeline", line);
}

static const plan_node *find_anomaly(const plan_node *node) {
    const plan_node *found = node->kind == KIND_ANOMALY ? node : NULL;
    for (size_t i = 0; i < node->input_count && !found; i++)
        found = find_anomaly(node->inputs[i]);
    return found;
}

static bool has_gate(const plan_node *node) {
    return node->type->flags & STAGE_GUARDS || (node->input_count > 0 && has_gate(node->inputs[0]));
}

/* For a gate, the normal classes are those that it learns from. An anomaly score alone has the first for normal. */
static void find_normal(const cohort *c, const plan_node *last, bool *normal) {
    const plan_node *scorer = has_gate(last) ? find_anomaly(last) : NULL;
    const cJSON *on = scorer ? settings_get(scorer->training, "on") : NULL;
    const cJSON *except = scorer ? settings_get(scorer->training, "except") : NULL;
    for (size_t k = 0; k < c->class_count; k++)
        normal[k] = !scorer
                        ? k == 0
                        : (!on || selector_has(on, c->classes[k])) && !(except && selector_has(except, c->classes[k]));
}

/* The outer bins also hold the fiftieth of the scores that lie beyond each end. */
static void put_histogram(writer *w, cJSON *to, const predictions *p, const bool *normal) {
    double *sorted = writer_alloc(w, predictions_count(p), sizeof *sorted), threshold = 0;
    size_t count = 0;
    for (size_t i = 0; sorted && i < predictions_count(p); i++)
        if (isfinite(predictions_at(p, i)->anomaly)) {
            sorted[count++] = predictions_at(p, i)->anomaly;
            threshold += (predictions_at(p, i)->threshold - threshold) / (double)count;
        }
    if (count == 0)
        return;
    cJSON *histogram = put_object(w, to, "anomaly_scores");
    put_number(w, histogram, "median", median_of(sorted, count));
    interval range = {fmin(sorted[count / 50], threshold), fmax(sorted[count - 1 - count / 50], threshold)};
    double bins[2][HISTOGRAM_BINS] = {0};
    for (size_t i = 0; i < predictions_count(p); i++) {
        const prediction *item = predictions_at(p, i);
        double place = HISTOGRAM_BINS * (item->anomaly - range.low) / (range.high - range.low);
        bins[normal[item->truth]][(size_t)fmin(fmax(place, 0), HISTOGRAM_BINS - 1)] += isfinite(item->anomaly) != 0;
    }
    put_number(w, histogram, "threshold", threshold);
    put_interval(w, histogram, "range", range);
    put_numbers(w, histogram, "normal", bins[true], HISTOGRAM_BINS);
    put_numbers(w, histogram, "anomalous", bins[false], HISTOGRAM_BINS);
}

static void put_alarms(writer *w, cJSON *to, const outcome *o) {
    bool normal[MAX_CLASSES] = {0};
    find_normal(&o->batch->cohort, o->jobs->chosen->last, normal);
    double judged[2] = {0}, raised[2] = {0};
    for (size_t i = 0; i < predictions_count(&o->tested); i++) {
        const prediction *item = predictions_at(&o->tested, i);
        judged[normal[item->truth]] += !isnan(item->anomaly);
        raised[normal[item->truth]] += item->anomaly > item->threshold;
    }
    if (judged[false] + judged[true] == 0)
        return;
    put_number(w, to, "false_alarms", raised[true] / judged[true]);
    put_number(w, to, "detection", raised[false] / judged[false]);
    put_histogram(w, to, &o->tested, normal);
}

void put_decisions(writer *w, cJSON *to, const outcome *o) {
    reliability r = reliability_of(&o->tested);
    put_calibration(w, to, &r);
    put_timeline(w, to, &o->tested);
    put_alarms(w, to, o);
}
