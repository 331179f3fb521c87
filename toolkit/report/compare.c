#include "toolkit/report/compare.h"

#include "core/signal/text/json.h"
#include "toolkit/report/html.h"
#include "toolkit/report/report.h"
#include "toolkit/report/report_page.h"

#include <string.h>

static bci_status load_report(writer *w, const char *run, cJSON *reports, bci_error *err) {
    const char *path = file_is_folder(run) ? arena_format(&w->memory, "%s/report.json", run) : run;
    cJSON *report;
    TRY(path ? json_load(path, &report, err) : fail_memory(err));
    if (!json_put(reports, NULL, report))
        return fail_memory(err);
    double version = number_at(report, "version");
    if (version > REPORT_FORMAT)
        return fail(err, "%s: the report has version %g, and this program reads up to %d; update it", path, version,
                    REPORT_FORMAT);
    if (!(version >= 1) || !field(first_at(report, "pipelines"), "subjects"))
        return fail(err, "%s: this is not a report; name the output folder of a bci run, or its report.json", path);
    return BCI_OK;
}

/* Whether the subjects that both runs have agree in a field; with "name", whether both have the same subjects. */
static bool subjects_agree(const cJSON *a, const cJSON *b, const char *path) {
    bool by_name = strcmp(path, "name") == 0, same = !by_name || count_at(a, "subjects") == count_at(b, "subjects");
    EACH (person, a, "subjects") {
        const cJSON *other = item_named(field(b, "subjects"), text_at(person, "name"));
        same &= other ? same_at(person, other, path) : !by_name;
    }
    return same;
}

/* What makes the scores of `b` not comparable with those of `a`; "" if nothing does. */
static const char *differences(writer *w, const cJSON *a, const cJSON *b) {
    bool reshuffled = number_at(a, "experiment.split.repeats") > 1 && !same_at(a, b, "seed");
    const struct {
        bool same;
        const char *what;
    } checks[] = {{same_at(a, b, "data.name") && same_at(a, b, "data.simulated"), "data set"},
                  {subjects_agree(a, b, "name"), "subjects"},
                  {subjects_agree(a, b, "recordings"), "recordings"},
                  {same_at(a, b, "classes"), "classes"},
                  {subjects_agree(a, b, "sessions") && same_at(a, b, "experiment.trial"), "trials"},
                  {subjects_agree(a, b, "split") && same_at(a, b, "experiment.split") && !reshuffled, "split"},
                  {same_at(a, b, "experiment.score"), "scoring by window or trial"}};
    const char *text = "";
    for (size_t i = 0; i < COUNT_OF(checks); i++)
        if (!checks[i].same)
            text = writer_format(w, "%s%s%s", text, *text ? ", " : "", checks[i].what);
    return text;
}

static void show_runs(report_page *page, const char *const *runs, const cJSON *reports) {
    page_element(&page->html, "h2", "The verdict of each run");
    EACH (report, reports, "") {
        page_element(&page->html, "h3", "%s", *runs++);
        page_element(&page->html, "p class=quiet", "%s", words_design(&page->words, report));
        page_verdict(page, report);
        const char **warnings = page_names(page, field(report, "warnings"));
        page_notice(&page->html, warnings, warnings ? count_at(report, "warnings") : 0);
    }
}

/* Writes to the terminal's text and to the page alike. */
static void compare(report_page *page, const char *const *runs, const cJSON *reports, buffer *out) {
    writer *w = &page->words;
    size_t rows = 0, run = 0, differing = 0;
    EACH (report, reports, "")
        rows += count_at(report, "pipelines");
    const cJSON **entries = writer_alloc(w, rows, sizeof *entries);
    const char **names = writer_alloc(w, rows, sizeof *names), **notes = writer_alloc(w, rows, sizeof *notes);
    if (!entries || !names || !notes)
        return;
    text_table table = {w, 2};
    scores_heading(&table, "run", "pipeline");
    rows = 0;
    EACH (report, reports, "") {
        EACH (entry, report, "pipelines") {
            entries[rows] = entry;
            names[rows++] = writer_format(w, "%s: %s", runs[run], words_pipeline(w, entry));
            scores_row(&table, runs[run], words_pipeline(w, entry), entry);
        }
        const char *what = differences(w, reports->child, report);
        if (*what)
            notes[differing++] = writer_format(
                w, "%s differs from %s in: %s. Their scores cannot be compared directly.", runs[run], runs[0], what);
        run++;
    }
    static const char alike[] = "The runs have the same recordings, trials and split.";
    table_as_text(&table, out);
    buffer_format(out, "\n%s%s", differing ? "" : alike, differing ? "" : "\n");
    for (size_t i = 0; i < differing; i++)
        terminal_paragraph(out, "warning: ", notes[i]);
    page_begin(&page->html, "Runs compared");
    page_element(&page->html, "p", "%s", differing ? "" : alike);
    page_notice(&page->html, notes, differing);
    table_as_html(&table, &page->html);
    draw_ranking(page, entries, names, rows);
    show_runs(page, runs, reports);
}

bci_status reports_compare(const char *const *runs, size_t count, const char *page_path, buffer *out, bci_error *err) {
    report_page page = {0};
    cJSON *reports = cJSON_CreateArray();
    bci_status status = reports ? BCI_OK : fail_memory(err);
    for (size_t i = 0; i < count && status == BCI_OK; i++)
        status = load_report(&page.words, runs[i], reports, err);
    if (status == BCI_OK && count == 1)
        report_table(reports->child, out);
    else if (status == BCI_OK)
        compare(&page, runs, reports, out);
    if (status == BCI_OK && page_path)
        status = count == 1 ? report_write_html(reports->child, page_path, err) : page_finish(&page, page_path, err);
    cJSON_Delete(reports);
    buffer_free(&page.html);
    return writer_close(&page.words, status, err);
}
