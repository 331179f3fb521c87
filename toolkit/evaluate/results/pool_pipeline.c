/* One pipeline over all subjects. Scores are means over subjects; counts and tables of counts are sums. */
#include "toolkit/evaluate/results/study_result.h"

#include <math.h>

enum { LEAST_SUBJECTS = 5 };

/* Where a figure lies in a `performance`. */
#define FIGURE(name) offsetof(performance, name)

/* The figures whose pooled value is their mean over the subjects that have them. Kappa is among them, because
 * subjects with different classes would make the kappa of their summed counts too high. */
static const size_t averaged[] = {
    FIGURE(scores.accuracy),
    FIGURE(scores.balanced_accuracy),
    FIGURE(scores.auc),
    FIGURE(withheld),
    FIGURE(single.accuracy),
    FIGURE(single.balanced_accuracy),
    FIGURE(single.auc),
    FIGURE(shuffled.accuracy),
    FIGURE(shuffled.balanced_accuracy),
    FIGURE(shuffled.auc),
    FIGURE(chance),
    FIGURE(bits_per_minute),
    FIGURE(seconds_per_decision),
    FIGURE(detection),
    FIGURE(false_alarms),
    FIGURE(confusion.kappa),
    FIGURE(model_bytes),
    FIGURE(cost_seconds),
};

typedef struct pooling {
    const study_result *result;
    size_t pipeline_index;
    double *values; /* [subject] what `gather` found */
} pooling;

static const model_result *model_of(const pooling *from, size_t subject_index) {
    return &from->result->subjects[subject_index].models[from->pipeline_index];
}

/* Collects a figure from each subject that has it, and returns how many do. */
static size_t gather(const pooling *from, size_t figure) {
    size_t count = 0;
    for (size_t i = 0; i < from->result->subject_count; i++) {
        double value = *(const double *)((const char *)&model_of(from, i)->figures + figure);
        if (!isnan(value))
            from->values[count++] = value;
    }
    return count;
}

static double mean_over_subjects(const pooling *from, size_t figure) {
    running_mean mean = {0};
    for (size_t i = 0, count = gather(from, figure); i < count; i++)
        mean_add(&mean, from->values[i]);
    return mean_value(mean);
}

/* Over subjects, but never narrower than their trials allow, as subjects may agree by luck. Very few subjects would
 * give 0 to 1; their interval is then that of their trials, and holds for them alone. */
static interval pooled_interval(const pooling *from, size_t figure, double trials) {
    interval within = share_interval(mean_over_subjects(from, figure), trials);
    size_t count = gather(from, figure);
    interval people = mean_interval(from->values, count < LEAST_SUBJECTS ? 0 : count);
    return (interval){.low = six_digits(fmax(0, fmin(people.low, within.low))),
                      .high = six_digits(fmin(1, fmax(people.high, within.high)))};
}

static void pool_counts(const pooling *from, performance *out) {
    reliability_sums bins = {0};
    for (size_t i = 0; i < from->result->subject_count; i++) {
        const performance *own = &model_of(from, i)->figures;
        out->control |= own->control;
        out->averaged |= own->averaged;
        out->has_shuffled |= own->has_shuffled;
        out->decisions += own->decisions;
        out->trials += own->trials;
        out->unscored_trials += own->unscored_trials;
        out->undecided_trials += own->undecided_trials;
        sums_add_all(&out->task, &own->task);
        reliability_add(&bins, &own->reliability);
    }
    out->reliability = reliability_from(&bins);
}

static void pool_evidence(const pooling *from, pipeline_result *out) {
    performance *figures = &out->figures;
    double effective_trials = 0;
    for (size_t i = 0; i < from->result->subject_count; i++)
        effective_trials += model_of(from, i)->effective_trials;
    out->intervals_over_subjects = from->result->subject_count >= LEAST_SUBJECTS;
    figures->accuracy_interval = pooled_interval(from, FIGURE(scores.accuracy), (double)figures->trials);
    figures->balanced_accuracy_interval = pooled_interval(from, FIGURE(scores.balanced_accuracy), effective_trials);
    size_t tested = gather(from, FIGURE(p));
    for (size_t i = 0; i < tested; i++)
        out->subjects_above_chance += from->values[i] <= SIGNIFICANT;
    figures->p = six_digits(combine_tests(from->values, tested));
}

static void pool_roc(const pooling *from, double roc[ROC_POINTS]) {
    for (size_t point = 0; point < ROC_POINTS; point++) {
        size_t curves = gather(from, FIGURE(roc) + point * sizeof *roc);
        roc[point] = curves ? 0 : NAN;
        for (size_t i = 0; i < curves; i++)
            roc[point] += (from->values[i] - roc[point]) / (double)(i + 1);
    }
}

static live_figures pool_live(const pooling *from) {
    live_tally all = {0};
    for (size_t i = 0; i < from->result->subject_count; i++) {
        const live_figures *own = &model_of(from, i)->figures.live;
        if (own->replayed)
            live_add(&all,
                     &(live_tally){.seconds = own->seconds,
                                   .false_seconds = own->false_seconds,
                                   .withheld_seconds = own->withheld_seconds,
                                   .delay = isnan(own->delay) ? 0 : own->delay * (double)(own->trials - own->missed),
                                   .false_commands = own->false_commands,
                                   .overlong_seconds = own->overlong_seconds,
                                   .trials = own->trials,
                                   .missed = own->missed});
    }
    return live_figures_of(&all);
}

/* Subjects may have different classes. If there are too many in all, the matrix stays without counts. */
static bci_status pool_confusion(arena *a, const pooling *from, confusion *out, bci_error *err) {
    const text_list *classes = &from->result->classes;
    if (classes->count > MAX_CLASSES)
        return BCI_OK;
    TRY(confusion_new(a, classes->count, out, err));
    for (size_t i = 0; i < from->result->subject_count; i++) {
        const confusion *own = &model_of(from, i)->figures.confusion;
        size_t places[MAX_CLASSES + 1];
        for (size_t k = 0; k < own->class_count; k++)
            places[k] = text_list_find(classes, from->result->subjects[i].classes.items[k]);
        places[own->class_count] = classes->count;
        for (size_t k = 0; k < own->class_count; k++)
            for (size_t j = 0; j <= own->class_count; j++)
                confusion_row(out, places[k])[places[j]] += confusion_row(own, k)[j];
    }
    confusion_score(out);
    return BCI_OK;
}

bci_status pool_pipeline(study_result *result, pipeline_result *pooled, bci_error *err) {
    const pooling from = {.result = result,
                          .pipeline_index = pooled->index,
                          .values = ARENA_NEW(&result->memory, double, result->subject_count)};
    performance *figures = &pooled->figures;
    if (!from.values)
        return fail_memory(err);
    TRY(pool_confusion(&result->memory, &from, &figures->confusion, err));
    for (size_t i = 0; i < COUNT_OF(averaged); i++)
        *(double *)((char *)figures + averaged[i]) = six_digits(mean_over_subjects(&from, averaged[i]));
    pool_counts(&from, figures);
    pool_evidence(&from, pooled);
    pool_roc(&from, figures->roc);
    figures->live = pool_live(&from);
    return BCI_OK;
}
