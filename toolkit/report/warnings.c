#include "toolkit/report/warnings.h"

#include "toolkit/report/phrases.h"

#include <math.h>

/* A shuffled split that claims this much more balanced accuracy or AUC is worth a warning. */
#define LEAK 0.1

static const struct {
    const char *name, *what, *remedy;
} shortcuts[SHORTCUT_COUNT] = {
    {"time", "The time in the recording",
     "Any slow drift can stand in for the class: mix the classes in a new order in each run."},
    {"order", "The order of the trials",
     "What lingers from one trial can stand in for the next: cue the classes in random order."},
    {"file", "The file that a trial is in",
     "Whatever differs between recordings can stand in for the class: record every class in each file, or hold out "
     "whole files."},
    {"offset", "Electrode offset", "A high-pass filter removes the offsets, but not whatever else changed with them."},
    {"eyes", "Slow frontal voltage",
     "This is most likely eye movement; a high-pass filter at 4 Hz or more removes most."},
    {"channel", "The level of one channel",
     "A trigger or a cue may be wired to it; if so, leave it out with bci ingest --bad-channels."},
};

const char *shortcut_name(shortcut kind) {
    return shortcuts[kind].name;
}

const char *without_folders(const char *text) {
    return text[0] == '/' ? path_name(text) : text;
}

static void warn_of_shortcut(writer *w, text_list *warnings, const study_result *result, shortcut kind) {
    const audit_result *audit = &result->audit[kind];
    if (!audit->found)
        return;
    const text_list *exposed = &audit->unfiltered_pipelines;
    const char *what = kind == SHORTCUT_CHANNEL
                           ? writer_format(w, "%s (%s)", shortcuts[kind].what, words_texts(w, &audit->channels))
                           : shortcuts[kind].what;
    const char *reach = kind < SHORTCUT_OFFSET || kind == SHORTCUT_CHANNEL ? ""
                        : exposed->count == 0
                            ? " Every pipeline has such a filter."
                            : writer_format(w, " There is no such filter in %s.", words_texts(w, exposed));
    writer_add(w, warnings,
               writer_format(w, "%s alone predicts the label%s: AUC %.2f, balanced accuracy %.2f (%s). %s%s", what,
                             words_among(w, audit->subjects.count, result->subject_count), audit->auc,
                             audit->balanced_accuracy, words_p(w, audit->p), shortcuts[kind].remedy, reach));
}

static void warn_of_leak(writer *w, text_list *warnings, const pipeline_result *pooled) {
    const scores *leaky = &pooled->figures.shuffled, *honest = &pooled->figures.scores;
    double balanced_gain = leaky->balanced_accuracy - honest->balanced_accuracy, auc_gain = leaky->auc - honest->auc;
    bool by_auc = auc_gain > balanced_gain;
    if (fmax(balanced_gain, auc_gain) >= LEAK)
        writer_add(w, warnings,
                   writer_format(w, "%s: a shuffled split would have claimed %s of %.3f; on held-out data it is %.3f.",
                                 pooled->pipeline->name, by_auc ? "an AUC" : "a balanced accuracy",
                                 by_auc ? leaky->auc : leaky->balanced_accuracy,
                                 by_auc ? honest->auc : honest->balanced_accuracy));
}

static void warn_of_rejected(writer *w, text_list *warnings, const study_result *result,
                             const pipeline_result *pooled) {
    static const char *const deeds[REJECTER_COUNT] = {
        [REJECTER_DROP_ARTEFACTS] = "barred from training", [REJECTER_REJECT_CHANNELS] = "zeroed a channel in"};
    for (rejecter kind = 0; kind < REJECTER_COUNT; kind++) {
        size_t rejected = 0, seen = 0;
        for (size_t i = 0; i < result->subject_count; i++) {
            rejected += result->subjects[i].models[pooled->index].rejected[kind].rejected;
            seen += result->subjects[i].models[pooled->index].rejected[kind].seen;
        }
        if (rejected > 0)
            writer_add(w, warnings,
                       writer_format(w,
                                     "%s: %s %s %zu of %zu windows, which were over its limit. They are still scored.",
                                     pooled->pipeline->name, rejecter_name(kind), deeds[kind], rejected, seen));
    }
}

static void warn_of_bad_spans(writer *w, text_list *warnings, const study_result *result) {
    size_t whole = 0, in_part = 0;
    for (size_t i = 0; i < result->subject_count; i++) {
        whole += result->subjects[i].left_out.bad;
        in_part += result->subjects[i].left_out.bad_in_part;
    }
    if (whole > 0)
        writer_add(w, warnings,
                   writer_format(w, "Left out of training and scores: %zu trial%s in spans that are marked as bad.",
                                 whole, whole > 1 ? "s" : ""));
    if (in_part > 0)
        writer_add(
            w, warnings,
            writer_format(w, "Left out of training and scores: the parts of %zu long trial%s that are marked as bad.",
                          in_part, in_part > 1 ? "s" : ""));
}

static void warn_of_pipeline(writer *w, text_list *warnings, const study_result *result,
                             const pipeline_result *pooled) {
    const char *name = pooled->pipeline->name;
    size_t unscored = pooled->figures.unscored_trials, all = unscored + pooled->figures.trials;
    warn_of_leak(w, warnings, pooled);
    warn_of_rejected(w, warnings, result, pooled);
    if ((double)unscored > 0.05 * (double)all)
        writer_add(w, warnings,
                   writer_format(w, "%s: %zu of %zu test trials held no whole window, and are not in its scores.", name,
                                 unscored, all));
    if (pooled->figures.control && pooled->corrected_p <= SIGNIFICANT)
        writer_add(w, warnings, writer_format(w, "%s is a control, yet scores above chance.", name));
    for (size_t i = 0; i < result->subject_count; i++) {
        const text_list *own = &result->subjects[i].models[pooled->index].warnings;
        for (size_t k = 0; k < own->count; k++) {
            const char *text = writer_format(w, "%s: %s", name, without_folders(own->items[k]));
            if (text_list_find(warnings, text) == warnings->count)
                writer_add(w, warnings, text);
        }
    }
}

/* Shows the last warning of the recording that has the most: a header's quirks come first, and dead channels last. */
static void warn_of_recordings(writer *w, text_list *warnings, const study_result *result) {
    const recording_facts *worst = NULL;
    size_t count = 0;
    for (const subject_result *person = result->subjects; person < result->subjects + result->subject_count; person++)
        for (const recording_facts *one = person->recordings; one < person->recordings + person->recording_count;
             one++) {
            count += one->warnings.count > 0;
            worst = one->warnings.count > (worst ? worst->warnings.count : 0) ? one : worst;
        }
    if (worst)
        writer_add(w, warnings,
                   writer_format(w, "%s: %s. The report lists the warnings of %zu recording%s under Provenance.",
                                 worst->name, worst->warnings.items[worst->warnings.count - 1], count,
                                 count > 1 ? "s" : ""));
}

text_list study_warnings(writer *w, const study_result *result) {
    text_list warnings = {0};
    warn_of_recordings(w, &warnings, result);
    warn_of_bad_spans(w, &warnings, result);
    for (shortcut kind = 0; kind < SHORTCUT_COUNT; kind++)
        warn_of_shortcut(w, &warnings, result, kind);
    for (size_t p = 0; p < result->pipeline_count; p++)
        warn_of_pipeline(w, &warnings, result, &result->pipelines[p]);
    return warnings;
}
