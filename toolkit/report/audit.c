/* The audit in the report, and the warnings that it and the scores give rise to. */
#include "toolkit/evaluate/audit/shortcuts.h"
#include "toolkit/report/parts.h"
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
};

bci_status put_shortcuts(writer *w, cJSON *to, const subject_batch *s, const split *folds, bci_error *err) {
    finding found[SHORTCUT_COUNT];
    TRY(shortcuts_find(&s->cohort, folds, hash_text(s->study->experiment->seed, text_at(to, "name")), found, err));
    cJSON *all = put_object(w, to, "shortcuts");
    for (shortcut kind = 0; kind < SHORTCUT_COUNT; kind++) {
        if (!found[kind].tried)
            continue;
        cJSON *one = put_object(w, all, shortcuts[kind].name);
        put_number(w, one, "balanced_accuracy", found[kind].scores.balanced_accuracy);
        put_number(w, one, "auc", found[kind].scores.auc);
        put_number(w, one, "p", found[kind].p);
        put_bool(w, one, "strong", found[kind].strong);
    }
    return BCI_OK;
}

void put_filtered(writer *w, cJSON *to, const outcome *o) {
    cJSON *filtered = put_list(w, to, "filtered_shortcuts");
    for (shortcut kind = 0; kind < SHORTCUT_COUNT; kind++) {
        bool always = true;
        for (const fold_job *t = o->jobs; t < o->jobs + o->job_count; t++)
            always &= t->kind == JOB_SHUFFLED || shortcut_is_filtered(kind, t->chosen->last);
        if (always)
            put_text(w, filtered, NULL, shortcuts[kind].name);
    }
}

static void put_exposed(writer *w, cJSON *to, const cJSON *report, const char *name) {
    cJSON *exposed = put_list(w, to, "unfiltered_pipelines");
    EACH (entry, report, "pipelines")
        EACH (one, entry, "subjects")
            if (place_in(field(one, "filtered_shortcuts"), name) < 0)
                put_once(w, exposed, text_at(entry, "name"));
}

/* A shortcut is found if the subjects together show it beyond chance, and it is strong in one who shows it alone. It
 * must be strong in half of them if none has trials enough for a test, or if it lies in the timetable they share. */
static void put_shortcut(writer *w, cJSON *audit, const cJSON *report, shortcut kind, double *p) {
    const char *name = shortcuts[kind].name;
    const cJSON *people = field(report, "subjects");
    const char *path = writer_format(w, "shortcuts.%s", name);
    if (isnan(mean_over(people, writer_format(w, "%s.auc", path))))
        return;
    cJSON *entry = put_object(w, audit, NULL);
    put_text(w, entry, "name", name);
    cJSON *affected = put_list(w, entry, "subjects");
    size_t tested = 0;
    EACH (person, people, "") {
        double own = number_at(field(person, path), "p");
        if (!isnan(own))
            p[tested++] = own;
        if (settings_bool(field(person, path), "strong") && !(own > SIGNIFICANT))
            put_text(w, affected, NULL, text_at(person, "name"));
    }
    double combined = combine_tests(p, tested);
    size_t needed = tested == 0 || kind <= SHORTCUT_ORDER ? (count_at(people, "") + 1) / 2 : 1;
    put_bool(w, entry, "found", !(combined > SHORTCUT_LEVEL) && count_at(affected, "") >= needed);
    put_number(w, entry, "balanced_accuracy", mean_over(people, writer_format(w, "%s.balanced_accuracy", path)));
    put_number(w, entry, "auc", mean_over(people, writer_format(w, "%s.auc", path)));
    put_number(w, entry, "p", combined);
    put_exposed(w, entry, report, name);
}

void put_audit(writer *w, cJSON *report) {
    cJSON *audit = put_list(w, report, "audit");
    double *p = writer_alloc(w, count_at(report, "subjects"), sizeof *p);
    for (shortcut kind = 0; p && kind < SHORTCUT_COUNT; kind++)
        put_shortcut(w, audit, report, kind, p);
}

static void warn_of_shortcut(writer *w, cJSON *warnings, const cJSON *report, shortcut kind) {
    const cJSON *entry = item_named(field(report, "audit"), shortcuts[kind].name);
    if (!settings_bool(entry, "found"))
        return;
    const cJSON *exposed = field(entry, "unfiltered_pipelines");
    const char *reach = kind < SHORTCUT_OFFSET ? ""
                        : count_at(exposed, "") == 0
                            ? " Every pipeline has such a filter."
                            : writer_format(w, " There is no such filter in %s.", words_list(w, exposed));
    put_text(w, warnings, NULL,
             writer_format(w, "%s alone predicts the label%s: AUC %.2f, balanced accuracy %.2f (%s). %s%s",
                           shortcuts[kind].what, words_among(w, count_at(entry, "subjects"), report),
                           number_at(entry, "auc"), number_at(entry, "balanced_accuracy"),
                           words_p(w, number_at(entry, "p")), shortcuts[kind].remedy, reach));
}

static void warn_of_leak(writer *w, cJSON *warnings, const cJSON *entry) {
    double balanced = number_at(entry, "shuffled.balanced_accuracy") - number_at(entry, "balanced_accuracy");
    double auc = number_at(entry, "shuffled.auc") - number_at(entry, "auc");
    const char *score = auc > balanced ? "auc" : "balanced_accuracy";
    if (fmax(balanced, auc) >= LEAK)
        put_text(w, warnings, NULL,
                 writer_format(w, "%s: a shuffled split would have claimed %s of %.3f; on held-out data it is %.3f.",
                               text_at(entry, "name"), auc > balanced ? "an AUC" : "a balanced accuracy",
                               number_at(field(entry, "shuffled"), score), number_at(entry, score)));
}

static void warn_of_pipeline(writer *w, cJSON *warnings, const cJSON *entry) {
    const char *name = text_at(entry, "name");
    double unscored = number_at(entry, "unscored_trials"), all = unscored + number_at(entry, "trials");
    warn_of_leak(w, warnings, entry);
    if (unscored > 0.05 * all)
        put_text(w, warnings, NULL,
                 writer_format(w, "%s: %.0f of %.0f test trials held no whole window, and are not in its scores.", name,
                               unscored, all));
    if (settings_bool(entry, "control") && number_at(entry, "corrected_p") <= SIGNIFICANT)
        put_text(w, warnings, NULL, writer_format(w, "%s is a control, yet scores above chance.", name));
    EACH (one, entry, "subjects")
        EACH (text, one, "warnings")
            put_once(w, warnings, writer_format(w, "%s: %s", name, text_in(text)));
}

/* Shows the last warning of the recording that has the most: a header's quirks come first, and dead channels last. */
static void warn_of_recordings(writer *w, cJSON *warnings, const cJSON *report) {
    const cJSON *worst = NULL;
    size_t count = 0;
    EACH (person, report, "subjects")
        EACH (one, person, "recordings") {
            count += count_at(one, "warnings") > 0;
            worst = count_at(one, "warnings") > count_at(worst, "warnings") ? one : worst;
        }
    if (!worst)
        return;
    const cJSON *last = cJSON_GetArrayItem(field(worst, "warnings"), (int)count_at(worst, "warnings") - 1);
    put_text(w, warnings, NULL,
             writer_format(w, "%s: %s. The report lists the warnings of %zu recording%s under Provenance.",
                           text_at(worst, "name"), text_in(last), count, count > 1 ? "s" : ""));
}

void put_warnings(writer *w, cJSON *report) {
    cJSON *warnings = put_list(w, report, "warnings");
    warn_of_recordings(w, warnings, report);
    for (shortcut kind = 0; kind < SHORTCUT_COUNT; kind++)
        warn_of_shortcut(w, warnings, report, kind);
    EACH (entry, report, "pipelines")
        warn_of_pipeline(w, warnings, entry);
}
