#include "toolkit/report/html.h"

#include "toolkit/report/report_page.h"

#include <math.h>
#include <stdlib.h>

static void open_details(report_page *page, const char *summary) {
    buffer_text(&page->html, "<details>");
    page_element(&page->html, "summary", "%s", summary);
}

static void choose_drawn(report_page *page) {
    const cJSON *winner = item_named(field(page->report, "pipelines"), text_at(page->report, "winner"));
    if (winner)
        page->drawn[page->drawn_count++] = winner;
    EACH (entry, page->report, "pipelines")
        if (entry != winner && page->drawn_count < COLOURS)
            page->drawn[page->drawn_count++] = entry;
}

static void show_opening(report_page *page) {
    page_begin(&page->html, text_at(page->report, "name"));
    page_element(&page->html, "p class=quiet", "%s. %s", words_design(&page->words, page->report),
                 text_at(page->report, "experiment.about"));
    page_verdict(page, page->report);
    const char **warnings = page_names(page, field(page->report, "warnings"));
    page_notice(&page->html, warnings, warnings ? count_at(page->report, "warnings") : 0);
}

static void show_pipelines(report_page *page) {
    writer *w = &page->words;
    size_t count = count_at(page->report, "pipelines"), i = 0;
    const cJSON **entries = writer_alloc(w, count, sizeof *entries);
    const char **names = writer_alloc(w, count, sizeof *names);
    text_table main_scores = {w, 2}, more = {w, 1};
    scores_heading(&main_scores, "pipeline", NULL);
    TABLE_ROW(&more, "pipeline", "behind the winner", "kappa", "calibration error", "Brier", "bits/min",
              "assumed s/decision", "trials without a decision");
    for (const cJSON *entry = first_at(page->report, "pipelines"); entry && entries && names;
         entry = entry->next, i++) {
        const cJSON *test = item_named(field(page->report, "comparisons"), text_at(entry, "name"));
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
    page_element(&page->html, "h2", "Pipelines");
    page_element(
        &page->html, "p class=quiet",
        "On held-out data, as means over subjects, and ranked by the mean of balanced accuracy and AUC. "
        "Intervals count trials, not windows; each p is corrected for the number of comparisons.%s",
        field(first_at(page->report, "pipelines"), "withheld")
            ? " \"Withheld\" is the share of decisions that the guard would hold back; the scores count them too."
            : "");
    table_as_html(&main_scores, &page->html);
    if (i > 0)
        draw_ranking(page, entries, names, i);
    table_as_html(&more, &page->html);
    draw_curves(page);
}

static void show_subjects(report_page *page) {
    text_table table = {&page->words, 2};
    scores_heading(&table, "subject", "pipeline");
    EACH (person, page->report, "subjects")
        EACH (entry, page->report, "pipelines")
            scores_row(&table, text_at(person, "name"), words_pipeline(&page->words, entry),
                       item_named(field(entry, "subjects"), text_at(person, "name")));
    if (count_at(page->report, "subjects") < 2)
        return;
    page_element(&page->html, "h2", "Subjects");
    draw_subjects(page);
    open_details(page, "The same as a table");
    table_as_html(&table, &page->html);
    buffer_text(&page->html, "</details>\n");
}

static void show_audit(report_page *page) {
    writer *w = &page->words;
    text_table table = {w, 4};
    TABLE_ROW(&table, "shortcut", "warning", "strong in", "not filtered out in", "balanced", "AUC", "test");
    EACH (entry, page->report, "audit") {
        bool found = settings_bool(entry, "found");
        const char *exposed = words_list(w, field(entry, "unfiltered_pipelines"));
        TABLE_ROW(&table, text_at(entry, "name"),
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
    page_element(&page->html, "h2", "Audit");
    page_element(
        &page->html, "p class=quiet", "%s",
        !field(page->report, "audit") ? "This run left the audit out."
        : table.row_count < 2
            ? "The split leaves nothing to train a shortcut on, so none was tried."
            : "How well the label follows, on the same folds, from the time in the recording, the order of the "
              "trials, the file, electrode offsets, slow voltage near the eyes or a channel that steps, each alone.");
    if (table.row_count > 1)
        table_as_html(&table, &page->html);
}

static void show_live(report_page *page) {
    writer *w = &page->words;
    text_table table = {w, 1};
    bool any = false;
    TABLE_ROW(&table, "pipeline", "minutes replayed", "false commands a minute", "budget", "commands missed",
              "time withheld", "seconds to a command", "model (kB)", "ms a decision");
    EACH (entry, page->report, "pipelines") {
        const cJSON *live = field(entry, "live");
        any |= live != NULL;
        TABLE_ROW(&table, words_pipeline(w, entry), words_number(w, number_at(live, "seconds") / 60, 1),
                  words_number(w, number_at(live, "false_per_minute"), 2),
                  words_number(w, number_at(entry, "budget"), 2),
                  live ? writer_format(w, "%.0f of %.0f", number_at(live, "missed"), number_at(live, "trials")) : "-",
                  words_number(w, number_at(live, "withheld"), 3), words_number(w, number_at(live, "delay"), 2),
                  words_number(w, number_at(entry, "model_bytes") / 1000, 1),
                  words_number(w, 1000 * number_at(entry, "cost_seconds"), 3));
    }
    page_element(&page->html, "h2", "Live use");
    page_element(&page->html, "p class=quiet", "%s The cost is processor time on the machine that made this report.",
                 any ? "Each test recording was replayed through the decision rule, rest included."
                     : "These pipelines decide only after a cue, so none was replayed as if live.");
    table_as_html(&table, &page->html);
}

static void show_json(report_page *page, const char *summary, const cJSON *item) {
    char *text = item ? cJSON_Print(item) : NULL;
    page->words.failed |= item && !text;
    open_details(page, summary);
    buffer_text(&page->html, "<pre>");
    buffer_markup(&page->html, text ? text : "");
    buffer_text(&page->html, "</pre></details>\n");
    free(text);
}

static void show_choices(report_page *page, const cJSON *entry) {
    text_table table = {&page->words, 3};
    TABLE_ROW(&table, "subject", "chosen for the model", "chosen in the folds");
    EACH (one, entry, "subjects")
        if (*text_at(one, "choice"))
            TABLE_ROW(&table, text_at(one, "name"), text_at(one, "choice"),
                      words_list(&page->words, field(one, "fold_choices")));
    if (table.row_count < 2)
        return;
    open_details(page, "Choices, made on training data alone");
    table_as_html(&table, &page->html);
    buffer_text(&page->html, "</details>\n");
}

static void show_details(report_page *page) {
    page_element(&page->html, "h2", "Each pipeline");
    EACH (entry, page->report, "pipelines") {
        buffer_text(&page->html, entry == page->drawn[0] ? "<details open><summary>" : "<details><summary>");
        page_element(&page->html, "b", "%s", words_pipeline(&page->words, entry));
        buffer_text(&page->html, "</summary>\n");
        if (*text_at(entry, "about"))
            page_element(&page->html, "p class=quiet", "%s", text_at(entry, "about"));
        draw_classes(page, entry);
        draw_timeline(page, entry);
        draw_training(page, entry);
        show_choices(page, entry);
        buffer_text(&page->html, "</details>\n");
    }
}

static const char *trial_counts(writer *w, const cJSON *person, const cJSON *session) {
    const char *text = "";
    const cJSON *count = first_at(session, "trials");
    for (const cJSON *name = first_at(person, "classes"); name && count; name = name->next, count = count->next)
        text = writer_format(w, "%s%s%s: %.0f", text, *text ? ", " : "", text_in(name), number_of(count));
    return text;
}

static void show_origin(report_page *page) {
    writer *w = &page->words;
    const char *credit = text_at(page->report, "data.credit"), *licence = text_at(page->report, "data.licence");
    text_table trials = {w, 5}, files = {w, 2}, faults = {w, 2};
    TABLE_ROW(&trials, "subject", "session", "split", "folds", "trials");
    TABLE_ROW(&files, "recording", "SHA-256");
    TABLE_ROW(&faults, "recording", "warning");
    EACH (person, page->report, "subjects") {
        EACH (session, person, "sessions")
            TABLE_ROW(&trials, text_at(person, "name"), text_at(session, "name"), text_at(person, "split"),
                      words_number(w, number_at(person, "folds"), 0), trial_counts(w, person, session));
        EACH (one, person, "recordings") {
            TABLE_ROW(&files, text_at(one, "name"), text_at(one, "sha256"));
            EACH (text, one, "warnings")
                TABLE_ROW(&faults, text_at(one, "name"), text_in(text));
        }
    }
    page_element(&page->html, "h2", "Provenance");
    page_element(&page->html, "p", "Data: %s%s%s. Licence: %s.", text_at(page->report, "data.name"),
                 *credit ? ", from " : "", credit, *licence ? licence : "not known");
    page_element(&page->html, "p", "Made by %s with %s kernels and seed %.0f.", text_at(page->report, "program"),
                 text_at(page->report, "kernels"), number_at(page->report, "seed"));
    if (faults.row_count > 1)
        table_as_html(&faults, &page->html);
    open_details(page, "Trials of each class and session");
    table_as_html(&trials, &page->html);
    buffer_text(&page->html, "</details>\n");
    open_details(page, "Recordings and their checksums");
    table_as_html(&files, &page->html);
    buffer_text(&page->html, "</details>\n");
    show_json(page, "The experiment, with its defaults", field(page->report, "experiment"));
}

bci_status report_write_html(const cJSON *report, const char *path, bci_error *err) {
    report_page page = {.report = report};
    choose_drawn(&page);
    show_opening(&page);
    show_pipelines(&page);
    show_subjects(&page);
    show_audit(&page);
    show_live(&page);
    draw_task(&page);
    show_details(&page);
    draw_signals(&page);
    show_origin(&page);
    return page_finish(&page, path, err);
}
