#include "toolkit/report/html.h"

#include "toolkit/report/report_page.h"

#include <math.h>
#include <stdlib.h>

static void open_details(report_page *s, const char *summary) {
    buffer_text(&s->page, "<details>");
    page_element(&s->page, "summary", "%s", summary);
}

static void choose_drawn(report_page *s) {
    const cJSON *winner = item_named(field(s->report, "pipelines"), text_at(s->report, "winner"));
    if (winner)
        s->drawn[s->drawn_count++] = winner;
    EACH (entry, s->report, "pipelines")
        if (entry != winner && s->drawn_count < COLOURS)
            s->drawn[s->drawn_count++] = entry;
}

static void show_opening(report_page *s) {
    page_begin(&s->page, text_at(s->report, "name"));
    page_element(&s->page, "p class=quiet", "%s. %s", words_design(&s->words, s->report),
                 text_at(s->report, "experiment.about"));
    page_verdict(s, s->report);
    const char **warnings = page_names(s, field(s->report, "warnings"));
    page_notice(&s->page, warnings, warnings ? count_at(s->report, "warnings") : 0);
}

static void show_pipelines(report_page *s) {
    writer *w = &s->words;
    size_t count = count_at(s->report, "pipelines"), i = 0;
    const cJSON **entries = writer_alloc(w, count, sizeof *entries);
    const char **names = writer_alloc(w, count, sizeof *names);
    text_table main_scores = {w, 2}, more = {w, 1};
    scores_heading(&main_scores, "pipeline", NULL);
    TABLE_ROW(&more, "pipeline", "behind the winner", "kappa", "calibration error", "Brier", "bits/min",
              "assumed s/decision", "trials without a decision");
    for (const cJSON *entry = first_at(s->report, "pipelines"); entry && entries && names; entry = entry->next, i++) {
        const cJSON *test = item_named(field(s->report, "comparisons"), text_at(entry, "name"));
        entries[i] = entry;
        names[i] = words_pipeline(w, entry);
        scores_row(&main_scores, names[i], NULL, entry);
        TABLE_ROW(
            &more, names[i],
            test ? writer_format(w, "%.3f (%s)", number_at(test, "lead"), words_p(w, number_at(test, "corrected_p")))
                 : "-",
            words_number(w, number_at(entry, "kappa"), 3), words_number(w, number_at(entry, "calibration.ece"), 3),
            words_number(w, number_at(entry, "calibration.brier"), 3),
            words_number(w, number_at(entry, "transfer.bits_per_minute"), 1),
            words_number(w, number_at(entry, "transfer.seconds_per_decision"), 1),
            words_number(w, number_at(entry, "unscored_trials") + number_at(entry, "undecided_trials"), 0));
    }
    page_element(&s->page, "h2", "Pipelines");
    page_element(&s->page, "p class=quiet",
                 "On held-out data, as means over subjects, and ranked by the mean of balanced accuracy and AUC. "
                 "Intervals count trials, not windows; each p is corrected for the number of comparisons.");
    table_as_html(&main_scores, &s->page);
    if (i > 0)
        draw_ranking(s, entries, names, i);
    table_as_html(&more, &s->page);
    draw_curves(s);
}

static void show_subjects(report_page *s) {
    text_table t = {&s->words, 2};
    scores_heading(&t, "subject", "pipeline");
    EACH (person, s->report, "subjects")
        EACH (entry, s->report, "pipelines")
            scores_row(&t, text_at(person, "name"), words_pipeline(&s->words, entry),
                       item_named(field(entry, "subjects"), text_at(person, "name")));
    if (count_at(s->report, "subjects") < 2)
        return;
    page_element(&s->page, "h2", "Subjects");
    draw_subjects(s);
    open_details(s, "The same as a table");
    table_as_html(&t, &s->page);
    buffer_text(&s->page, "</details>\n");
}

static void show_audit(report_page *s) {
    writer *w = &s->words;
    text_table t = {w, 4};
    TABLE_ROW(&t, "shortcut", "warning", "strong in", "not filtered out in", "balanced", "AUC", "test");
    EACH (entry, s->report, "audit") {
        bool found = settings_bool(entry, "found");
        const char *exposed = words_list(w, field(entry, "unfiltered_pipelines"));
        TABLE_ROW(&t, text_at(entry, "name"),
                  found                                  ? "yes"
                  : number_at(entry, "p") <= SIGNIFICANT ? "no, too weak"
                                                         : "no",
                  first_at(entry, "subjects") ? words_list(w, field(entry, "subjects")) : "-",
                  !found     ? "-"
                  : *exposed ? exposed
                             : "no pipeline",
                  words_number(w, number_at(entry, "balanced_accuracy"), 3),
                  words_number(w, number_at(entry, "auc"), 3), words_p(w, number_at(entry, "p")));
    }
    page_element(&s->page, "h2", "Audit");
    page_element(
        &s->page, "p class=quiet", "%s",
        !field(s->report, "audit") ? "This run left the audit out."
        : t.row_count < 2
            ? "The split leaves nothing to train a shortcut on, so none was tried."
            : "How well the label follows, on the same folds, from the time in the recording, the order of the "
              "trials, the file, electrode offsets or slow voltage near the eyes, each alone.");
    if (t.row_count > 1)
        table_as_html(&t, &s->page);
}

static void show_live(report_page *s) {
    writer *w = &s->words;
    text_table t = {w, 1};
    bool any = false;
    TABLE_ROW(&t, "pipeline", "minutes replayed", "false commands a minute", "budget", "commands missed",
              "seconds to a command", "model (kB)", "ms a decision");
    EACH (entry, s->report, "pipelines") {
        const cJSON *live = field(entry, "live");
        any |= live != NULL;
        TABLE_ROW(
            &t, words_pipeline(w, entry), words_number(w, number_at(live, "seconds") / 60, 1),
            words_number(w, number_at(live, "false_per_minute"), 2), words_number(w, number_at(entry, "budget"), 2),
            live ? writer_format(w, "%.0f of %.0f", number_at(live, "missed"), number_at(live, "trials")) : "-",
            words_number(w, number_at(live, "delay"), 2), words_number(w, number_at(entry, "model_bytes") / 1000, 1),
            words_number(w, 1000 * number_at(entry, "cost_seconds"), 3));
    }
    page_element(&s->page, "h2", "Live use");
    page_element(&s->page, "p class=quiet", "%s The cost is processor time on the machine that made this report.",
                 any ? "Each test recording was replayed through the decision rule, rest included."
                     : "These pipelines decide only after a cue, so none was replayed as if live.");
    table_as_html(&t, &s->page);
}

static void show_json(report_page *s, const char *summary, const cJSON *item) {
    char *text = item ? cJSON_Print(item) : NULL;
    s->words.failed |= item && !text;
    open_details(s, summary);
    buffer_text(&s->page, "<pre>");
    buffer_markup(&s->page, text ? text : "");
    buffer_text(&s->page, "</pre></details>\n");
    free(text);
}

static void show_choices(report_page *s, const cJSON *entry) {
    text_table t = {&s->words, 3};
    TABLE_ROW(&t, "subject", "chosen for the model", "chosen in the folds");
    EACH (one, entry, "subjects")
        if (*text_at(one, "choice"))
            TABLE_ROW(&t, text_at(one, "name"), text_at(one, "choice"),
                      words_list(&s->words, field(one, "fold_choices")));
    if (t.row_count < 2)
        return;
    open_details(s, "Choices, made on training data alone");
    table_as_html(&t, &s->page);
    buffer_text(&s->page, "</details>\n");
}

static void show_details(report_page *s) {
    page_element(&s->page, "h2", "Each pipeline");
    EACH (entry, s->report, "pipelines") {
        buffer_text(&s->page, entry == s->drawn[0] ? "<details open><summary>" : "<details><summary>");
        page_element(&s->page, "b", "%s", words_pipeline(&s->words, entry));
        buffer_text(&s->page, "</summary>\n");
        if (*text_at(entry, "about"))
            page_element(&s->page, "p class=quiet", "%s", text_at(entry, "about"));
        draw_classes(s, entry);
        draw_timeline(s, entry);
        draw_training(s, entry);
        show_choices(s, entry);
        buffer_text(&s->page, "</details>\n");
    }
}

static const char *trial_counts(writer *w, const cJSON *person, const cJSON *session) {
    const char *text = "";
    const cJSON *count = first_at(session, "trials");
    for (const cJSON *name = first_at(person, "classes"); name && count; name = name->next, count = count->next)
        text = writer_format(w, "%s%s%s: %.0f", text, *text ? ", " : "", text_in(name), number_of(count));
    return text;
}

static void show_origin(report_page *s) {
    writer *w = &s->words;
    const char *credit = text_at(s->report, "data.credit"), *licence = text_at(s->report, "data.licence");
    text_table trials = {w, 5}, files = {w, 2}, faults = {w, 2};
    TABLE_ROW(&trials, "subject", "session", "split", "folds", "trials");
    TABLE_ROW(&files, "recording", "SHA-256");
    TABLE_ROW(&faults, "recording", "warning");
    EACH (person, s->report, "subjects") {
        EACH (session, person, "sessions")
            TABLE_ROW(&trials, text_at(person, "name"), text_at(session, "name"), text_at(person, "split"),
                      words_number(w, number_at(person, "folds"), 0), trial_counts(w, person, session));
        EACH (one, person, "recordings") {
            TABLE_ROW(&files, text_at(one, "name"), text_at(one, "sha256"));
            EACH (text, one, "warnings")
                TABLE_ROW(&faults, text_at(one, "name"), text_in(text));
        }
    }
    page_element(&s->page, "h2", "Provenance");
    page_element(&s->page, "p", "Data: %s%s%s. Licence: %s.", text_at(s->report, "data.name"), *credit ? ", from " : "",
                 credit, *licence ? licence : "not known");
    page_element(&s->page, "p", "Made by %s with %s kernels and seed %.0f.", text_at(s->report, "program"),
                 text_at(s->report, "kernels"), number_at(s->report, "seed"));
    if (faults.row_count > 1)
        table_as_html(&faults, &s->page);
    open_details(s, "Trials of each class and session");
    table_as_html(&trials, &s->page);
    buffer_text(&s->page, "</details>\n");
    open_details(s, "Recordings and their checksums");
    table_as_html(&files, &s->page);
    buffer_text(&s->page, "</details>\n");
    show_json(s, "The experiment, with its defaults", field(s->report, "experiment"));
}

bci_status report_write_html(const cJSON *report, const char *path, bci_error *err) {
    report_page s = {.report = report};
    choose_drawn(&s);
    show_opening(&s);
    show_pipelines(&s);
    show_subjects(&s);
    show_audit(&s);
    show_live(&s);
    draw_task(&s);
    show_details(&s);
    draw_signals(&s);
    show_origin(&s);
    return page_finish(&s, path, err);
}
