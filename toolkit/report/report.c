#include "toolkit/report/report.h"

#include "core/signal/text/json.h"
#include "toolkit/report/html.h"
#include "toolkit/report/json_entries.h"
#include "toolkit/report/verdict.h"
#include "toolkit/report/warnings.h"

static void put_origin(writer *w, cJSON *report, const study *s) {
    put_count(w, report, "version", REPORT_FORMAT);
    put_text(w, report, "program", "bci " BCI_VERSION);
    put_text(w, report, "kernels", kernel_level_name(kernel_level_chosen()));
    put_text(w, report, "name", s->experiment->name);
    put_number(w, report, "seed", (double)s->experiment->seed);
    cJSON *data = put_object(w, report, "data");
    put_text(w, data, "name", s->corpus->name);
    put_text(w, data, "credit", s->corpus->credit);
    put_text(w, data, "licence", s->corpus->licence);
    put_bool(w, data, "simulated", s->corpus->simulated);
    drop_folders(w, put_item(w, report, "experiment", cJSON_Duplicate(s->experiment->json, true)));
}

static void put_comparisons(writer *w, cJSON *list, const study_result *result) {
    for (size_t i = 0; i < result->comparison_count; i++) {
        const comparison *one = &result->comparisons[i];
        cJSON *entry = put_object(w, list, NULL);
        put_text(w, entry, "name", one->other->pipeline->name);
        put_text(w, entry, "over", result->subject_count > 1 ? "subjects" : "trials");
        put_number(w, entry, "lead", one->lead);
        put_number(w, entry, "p", one->p);
        put_number(w, entry, "corrected_p", one->corrected_p);
    }
}

static void put_audit(writer *w, cJSON *list, const study_result *result) {
    for (shortcut kind = 0; kind < SHORTCUT_COUNT; kind++) {
        const audit_result *audit = &result->audit[kind];
        if (!audit->tried)
            continue;
        cJSON *entry = put_object(w, list, NULL);
        put_text(w, entry, "name", shortcut_name(kind));
        put_texts(w, entry, "subjects", &audit->subjects);
        if (kind == SHORTCUT_CHANNEL)
            put_texts(w, entry, "channels", &audit->channels);
        put_bool(w, entry, "found", audit->found);
        put_number(w, entry, "balanced_accuracy", audit->balanced_accuracy);
        put_number(w, entry, "auc", audit->auc);
        put_number(w, entry, "p", audit->p);
        put_texts(w, entry, "unfiltered_pipelines", &audit->unfiltered_pipelines);
    }
}

static void put_verdict(writer *w, cJSON *entry, const verdict *judged) {
    static const char *const answers[] = {
        [NOT_FIT] = "no", [FIT_WITH_CUES] = "cued", [FIT_FOR_SOME] = "some", [FIT_FOR_LIVE_USE] = "yes"};
    put_texts(w, entry, "text", &judged->sentences);
    put_bool(w, entry, "above_chance", judged->above_chance);
    put_text(w, entry, "live", answers[judged->fitness]);
}

bci_status report_json(const study_result *result, cJSON **report, bci_error *err) {
    writer w = {0};
    const verdict judged = verdict_of(&w, result);
    const text_list warnings = study_warnings(&w, result);
    cJSON *root = *report = cJSON_CreateObject();
    put_origin(&w, root, result->study);
    put_texts(&w, root, "classes", &result->classes);
    cJSON *pipelines = put_list(&w, root, "pipelines"), *subjects = put_list(&w, root, "subjects");
    for (size_t p = 0; p < result->pipeline_count; p++)
        put_pipeline(&w, put_object(&w, pipelines, NULL), result, &result->pipelines[p]);
    for (size_t i = 0; i < result->subject_count; i++)
        put_subject(&w, put_object(&w, subjects, NULL), &result->subjects[i], result->study->audit);
    put_text(&w, root, "winner", judged.winner ? judged.winner->pipeline->name : NULL);
    put_comparisons(&w, put_list(&w, root, "comparisons"), result);
    if (result->study->audit)
        put_audit(&w, put_list(&w, root, "audit"), result);
    put_texts(&w, root, "warnings", &warnings);
    put_verdict(&w, put_object(&w, root, "verdict"), &judged);
    return writer_close(&w, BCI_OK, err);
}

bci_status report_write(const cJSON *report, const char *folder, bci_error *err) {
    writer w = {0};
    const char *json = arena_format(&w.memory, "%s/report.json", folder);
    const char *page = arena_format(&w.memory, "%s/report.html", folder);
    bci_status status = json && page ? json_save(json, report, err) : fail_memory(err);
    return writer_close(&w, status == BCI_OK ? report_write_html(report, page, err) : status, err);
}
