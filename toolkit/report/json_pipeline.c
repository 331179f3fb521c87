/* An entry of "pipelines" in report.json: the pooled figures, then those of each subject. */
#include "toolkit/report/json_entries.h"
#include "toolkit/report/warnings.h"

#include <math.h>

void drop_folders(writer *w, cJSON *node) {
    for (cJSON *item = node ? node->child : NULL; item; item = item->next) {
        drop_folders(w, item);
        if (cJSON_IsString(item) && without_folders(item->valuestring) != item->valuestring)
            w->failed |= !cJSON_SetValuestring(item, writer_format(w, "%s", without_folders(item->valuestring)));
    }
}

void put_scores(writer *w, cJSON *to, const scores *s) {
    put_number(w, to, "accuracy", s->accuracy);
    put_number(w, to, "balanced_accuracy", s->balanced_accuracy);
    put_number(w, to, "auc", s->auc);
}

static void put_main_scores(writer *w, cJSON *to, const performance *figures) {
    put_scores(w, to, &figures->scores);
    put_number(w, to, "withheld", figures->withheld);
    if (figures->averaged)
        put_scores(w, put_object(w, to, "single"), &figures->single);
}

static void put_intervals(writer *w, cJSON *to, const performance *figures) {
    put_interval(w, to, "accuracy_interval", figures->accuracy_interval);
    put_interval(w, to, "balanced_accuracy_interval", figures->balanced_accuracy_interval);
}

static void put_roc(writer *w, cJSON *to, const performance *figures) {
    put_numbers(w, to, "roc", figures->roc, isnan(figures->roc[0]) ? 0 : ROC_POINTS);
}

static void put_trials_left_out(writer *w, cJSON *to, const performance *figures) {
    put_count(w, to, "unscored_trials", figures->unscored_trials);
    put_count(w, to, "undecided_trials", figures->undecided_trials);
}

static void put_shuffled(writer *w, cJSON *to, const performance *figures) {
    if (figures->has_shuffled)
        put_scores(w, put_object(w, to, "shuffled"), &figures->shuffled);
}

static void put_transfer(writer *w, cJSON *to, const performance *figures) {
    cJSON *transfer = put_object(w, to, "transfer");
    put_number(w, transfer, "bits_per_minute", figures->bits_per_minute);
    put_number(w, transfer, "seconds_per_decision", figures->seconds_per_decision);
}

static void put_cost(writer *w, cJSON *to, const performance *figures) {
    put_number(w, to, "model_bytes", figures->model_bytes);
    put_number(w, to, "cost_seconds", figures->cost_seconds);
}

static void put_confusion(writer *w, cJSON *to, const confusion *matrix) {
    if (!matrix->counts)
        return;
    cJSON *rows = put_list(w, to, "confusion");
    for (size_t k = 0; k < matrix->class_count; k++)
        put_numbers(w, rows, NULL, confusion_row(matrix, k), matrix->class_count + 1);
    put_numbers(w, to, "precision", matrix->precision, matrix->class_count);
    put_numbers(w, to, "recall", matrix->recall, matrix->class_count);
    put_numbers(w, to, "f1", matrix->f1, matrix->class_count);
    put_numbers(w, to, "bias", matrix->bias, matrix->class_count);
}

static void put_reliability(writer *w, cJSON *to, const reliability *bins) {
    cJSON *calibration = put_object(w, to, "calibration");
    put_number(w, calibration, "ece", bins->ece);
    put_number(w, calibration, "brier", bins->brier);
    put_numbers(w, calibration, "decisions", bins->decisions, RELIABILITY_BINS);
    put_numbers(w, calibration, "confidence", bins->confidence, RELIABILITY_BINS);
    put_numbers(w, calibration, "accuracy", bins->accuracy, RELIABILITY_BINS);
}

void put_live(writer *w, cJSON *to, const live_figures *figures) {
    if (!figures->replayed)
        return;
    cJSON *live = put_object(w, to, "live");
    put_number(w, live, "seconds", figures->seconds);
    put_count(w, live, "false_commands", figures->false_commands);
    put_number(w, live, "false_per_minute", figures->false_per_minute);
    put_number(w, live, "false_seconds", figures->false_seconds);
    put_number(w, live, "overlong_seconds", figures->overlong_seconds);
    put_number(w, live, "withheld", live_withheld(figures));
    put_count(w, live, "trials", figures->trials);
    put_count(w, live, "missed", figures->missed);
    put_number(w, live, "delay", figures->delay);
}

/* The sums keep all their digits. */
static void put_task(writer *w, cJSON *to, const closed_task *task, const task_sums *sums) {
    if (!task || sums->count == 0)
        return;
    cJSON *entry = put_object(w, to, "task"), *totals = put_object(w, entry, "sums");
    for (size_t i = 0; i < sums->count; i++)
        put_item(w, totals, sums->items[i].name, cJSON_CreateNumber(sums->items[i].value));
    for (const task_figure *figure = task->figures; figure->name; figure++)
        put_number(w, entry, figure->name, task_figure_value(figure, sums));
}

static void put_anomalies(writer *w, cJSON *to, const anomaly_figures *anomalies) {
    if (!anomalies->scored)
        return;
    put_number(w, to, "false_alarms", anomalies->false_alarms);
    put_number(w, to, "detection", anomalies->detection);
    const anomaly_histogram *histogram = anomalies->histogram;
    if (!histogram)
        return;
    cJSON *entry = put_object(w, to, "anomaly_scores");
    put_number(w, entry, "median", histogram->median);
    put_number(w, entry, "threshold", histogram->threshold);
    put_interval(w, entry, "range", histogram->range);
    put_numbers(w, entry, "normal", histogram->normal, HISTOGRAM_BINS);
    put_numbers(w, entry, "anomalous", histogram->anomalous, HISTOGRAM_BINS);
}

static void put_model_scores(writer *w, cJSON *to, const model_result *model) {
    const performance *figures = &model->figures;
    put_main_scores(w, to, figures);
    put_count(w, to, "decisions", figures->decisions);
    put_count(w, to, "trials", figures->trials);
    put_number(w, to, "effective_trials", model->effective_trials);
    put_bool(w, to, "too_few_trials", isnan(figures->p));
    put_intervals(w, to, figures);
    put_number(w, to, "chance", figures->chance);
    put_number(w, to, "chance_limit", model->chance_limit);
    put_number(w, to, "p", figures->p);
    put_roc(w, to, figures);
    put_trials_left_out(w, to, figures);
    put_transfer(w, to, figures);
    put_shuffled(w, to, figures);
    put_confusion(w, to, &figures->confusion);
    put_number(w, to, "kappa", figures->confusion.kappa);
    put_reliability(w, to, &figures->reliability);
    put_text(w, to, "timeline", model->timeline);
    put_anomalies(w, to, &model->anomalies);
}

static void put_model(writer *w, cJSON *to, const closed_task *task, const model_result *model) {
    put_model_scores(w, to, model);
    put_texts(w, to, "fold_choices", &model->fold_choices);
    put_texts(w, to, "warnings", &model->warnings);
    put_task(w, to, task, &model->figures.task);
    put_text(w, to, "model", model->path);
    put_cost(w, to, &model->figures);
    put_text(w, to, "choice", model->choice);
    put_copy(w, to, "stages", model->stages);
    put_copy(w, to, "records", model->records);
    for (rejecter kind = 0; kind < REJECTER_COUNT; kind++)
        if (model->rejected[kind].seen > 0) {
            cJSON *counts = put_object(w, to, rejecter_name(kind));
            put_count(w, counts, "rejected", model->rejected[kind].rejected);
            put_count(w, counts, "windows", model->rejected[kind].seen);
        }
    put_bool(w, to, "control", model->figures.control);
    put_live(w, to, &model->figures.live);
    cJSON *filtered = put_list(w, to, "filtered_shortcuts");
    for (shortcut kind = 0; kind < SHORTCUT_COUNT; kind++)
        if (model->filters_out[kind])
            put_text(w, filtered, NULL, shortcut_name(kind));
}

static void put_pooled(writer *w, cJSON *to, const pipeline_result *pooled) {
    const performance *figures = &pooled->figures;
    put_bool(w, to, "control", figures->control);
    put_main_scores(w, to, figures);
    put_number(w, to, "chance", figures->chance);
    put_number(w, to, "detection", figures->detection);
    put_number(w, to, "false_alarms", figures->false_alarms);
    put_cost(w, to, figures);
    put_count(w, to, "decisions", figures->decisions);
    put_count(w, to, "trials", figures->trials);
    put_trials_left_out(w, to, figures);
    put_text(w, to, "intervals_over", pooled->intervals_over_subjects ? "subjects" : "trials");
    put_intervals(w, to, figures);
    put_bool(w, to, "too_few_trials", isnan(figures->p));
    put_number(w, to, "p", figures->p);
    put_count(w, to, "subjects_above_chance", pooled->subjects_above_chance);
    put_roc(w, to, figures);
    put_shuffled(w, to, figures);
    put_transfer(w, to, figures);
    put_live(w, to, &figures->live);
    put_confusion(w, to, &figures->confusion);
    put_reliability(w, to, &figures->reliability);
    put_number(w, to, "kappa", figures->confusion.kappa);
}

void put_pipeline(writer *w, cJSON *entry, const study_result *result, const pipeline_result *pooled) {
    const closed_task *task = closed_task_of(settings_get(result->study->experiment->json, "task"));
    put_text(w, entry, "name", pooled->pipeline->name);
    put_copy(w, entry, "about", settings_get(pooled->pipeline->json, "about"));
    put_number(w, entry, "budget", pooled->pipeline->budget);
    put_pooled(w, entry, pooled);
    cJSON *subjects = put_list(w, entry, "subjects");
    for (const subject_result *person = result->subjects; person < result->subjects + result->subject_count; person++) {
        cJSON *one = put_object(w, subjects, NULL);
        put_text(w, one, "name", person->name);
        put_model(w, one, task, &person->models[pooled->index]);
    }
    drop_folders(w, subjects);
    put_number(w, entry, "corrected_p", pooled->corrected_p);
    put_task(w, entry, task, &pooled->figures.task);
}
