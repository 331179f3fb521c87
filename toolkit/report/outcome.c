/* The scores of one pipeline on one subject. */
#include "toolkit/evaluate/metrics/evidence.h"
#include "toolkit/evaluate/metrics/scores.h"
#include "toolkit/report/parts.h"

#include <math.h>

enum { PERMUTATIONS = 999, MOST_RECORDS = 8 };

/* Seconds that a user is given between choices, in the information transfer rate. */
#define PAUSE 0.5

static void put_scores(writer *w, cJSON *to, const scores *s) {
    put_number(w, to, "accuracy", s->accuracy);
    put_number(w, to, "balanced_accuracy", s->balanced_accuracy);
    put_number(w, to, "auc", s->auc);
}

void put_confusion(writer *w, cJSON *to, const double *counts, size_t classes) {
    double truths[MAX_CLASSES] = {0}, said[MAX_CLASSES + 1] = {0}, total = 0, agreed = 0, by_luck = 0;
    cJSON *rows = put_list(w, to, "confusion");
    for (size_t k = 0; k < classes; k++) {
        put_numbers(w, rows, NULL, counts + k * (classes + 1), classes + 1);
        for (size_t j = 0; j <= classes; j++) {
            truths[k] += counts[k * (classes + 1) + j];
            said[j] += counts[k * (classes + 1) + j];
        }
        total += truths[k];
    }
    cJSON *precision = put_list(w, to, "precision"), *recall = put_list(w, to, "recall");
    cJSON *f1 = put_list(w, to, "f1"), *bias = put_list(w, to, "bias");
    for (size_t k = 0; k < classes; k++) {
        double hits = counts[k * (classes + 2)];
        put_number(w, precision, NULL, hits / said[k]);
        put_number(w, recall, NULL, hits / truths[k]);
        put_number(w, f1, NULL, 2 * hits / (said[k] + truths[k]));
        put_number(w, bias, NULL, said[k] / (total - said[classes]) - truths[k] / total);
        agreed += hits;
        by_luck += said[k] * truths[k] / total;
    }
    put_number(w, to, "kappa", (agreed - by_luck) / (total - by_luck));
}

static void count_confusion(writer *w, cJSON *to, const predictions *p) {
    size_t classes = p->class_count;
    double *counts = writer_alloc(w, classes * (classes + 1), sizeof *counts);
    if (!counts)
        return;
    for (size_t i = 0; i < predictions_count(p); i++) {
        const prediction *item = predictions_at(p, i);
        counts[(size_t)item->truth * (classes + 1) + (item->label < 0 ? classes : (size_t)item->label)]++;
    }
    put_confusion(w, to, counts, classes);
}

static void put_evidence(writer *w, cJSON *to, const scores *s, const evidence *shown) {
    double chance = 1 / (double)shown->classes, roc[ROC_POINTS];
    put_count(w, to, "trials", shown->trials);
    put_number(w, to, "effective_trials", shown->effective);
    put_bool(w, to, "too_few_trials", shown->effective < LEAST_EVIDENCE);
    put_interval(w, to, "accuracy_interval", share_interval(s->accuracy, (double)shown->trials));
    put_interval(w, to, "balanced_accuracy_interval", share_interval(s->balanced_accuracy, shown->effective));
    put_number(w, to, "chance", chance);
    put_number(w, to, "chance_limit", chance_limit(chance, (size_t)shown->effective));
    put_number(w, to, "p", shown->effective < LEAST_EVIDENCE ? NAN : shown->p);
    for (size_t i = 0; i < ROC_POINTS; i++)
        roc[i] = round(1000 * shown->roc[i]) / 1000;
    put_numbers(w, to, "roc", roc, isnan(*roc) ? 0 : ROC_POINTS);
}

/* Counts the test trials that gave no decision or no label, and times the first decision of the others. */
static void put_pace(writer *w, cJSON *to, const outcome *o, size_t folds, double bits) {
    const cohort *c = &o->batch->cohort;
    enum { UNSEEN, WITHHELD, LABELLED };
    double waited = 0, timed = 0, counts[LABELLED + 1] = {0};
    unsigned char *state = writer_alloc(w, c->trial_count, 1);
    for (size_t f = 0; f < folds && state; f++) {
        const uint64_t *test = o->jobs->split->folds[f].test;
        for (size_t i = 0; i < predictions_count(&o->jobs[f].predictions); i++) {
            const prediction *item = predictions_at(&o->jobs[f].predictions, i);
            if (state[item->trial] == UNSEEN && test[item->trial] & 1) {
                waited += item->time - c->trials[item->trial].onset;
                timed++;
            }
            if (state[item->trial] != LABELLED)
                state[item->trial] = item->label < 0 ? WITHHELD : LABELLED;
        }
        for (size_t t = 0; t < c->trial_count; t++) {
            counts[state[t]] += test[t] && c->trials[t].class_index >= 0;
            state[t] = UNSEEN;
        }
    }
    put_number(w, to, "unscored_trials", counts[UNSEEN]);
    put_number(w, to, "undecided_trials", counts[WITHHELD]);
    double seconds = timed > 0 ? fmax(waited / timed, 0) + PAUSE : NAN;
    cJSON *transfer = put_object(w, to, "transfer");
    put_number(w, transfer, "bits_per_minute", 60 * bits / seconds);
    put_number(w, transfer, "seconds_per_decision", seconds);
}

void put_live(writer *w, cJSON *to, const live_tally *tally) {
    if (tally->seconds == 0)
        return;
    cJSON *live = put_object(w, to, "live");
    put_number(w, live, "seconds", tally->seconds);
    put_count(w, live, "false_commands", tally->false_commands);
    put_number(w, live, "false_per_minute", live_false_per_minute(tally));
    put_number(w, live, "false_seconds", tally->false_seconds);
    put_count(w, live, "trials", tally->trials);
    put_count(w, live, "missed", tally->missed);
    put_number(w, live, "delay", tally->delay / (double)(tally->trials - tally->missed));
}

static void put_model(writer *w, cJSON *to, const study *s, const fold_job *t) {
    const char *path =
        study_model_path(&w->memory, s->experiment->pipelines[t->pipeline].name, s->subjects[t->subject].name);
    w->failed |= !path;
    put_text(w, to, "model", path);
    put_count(w, to, "model_bytes", t->bytes);
    put_number(w, to, "cost_seconds", t->seconds);
    put_text(w, to, "choice", t->chosen->choice);
    put_copy(w, to, "stages", t->chosen->stages);
    cJSON *records = put_list(w, to, "records");
    EACH (note, t->notes, "")
        if (cJSON_IsObject(note) && count_at(records, "") < MOST_RECORDS)
            put_copy(w, records, NULL, note);
}

static void put_tasks(writer *w, cJSON *to, const outcome *o) {
    cJSON *choices = put_list(w, to, "fold_choices"), *warnings = put_list(w, to, "warnings");
    live_tally live = {0};
    bool control = false;
    for (const fold_job *t = o->jobs; t < o->jobs + o->job_count; t++) {
        if (t->kind == JOB_SHUFFLED)
            continue;
        live_add(&live, &t->live);
        put_task_sums(w, to, t->sums);
        control |= t->chosen->last->control;
        if (t->kind == JOB_FOLD && *t->chosen->choice)
            put_text(w, choices, NULL, t->chosen->choice);
        EACH (note, t->notes, "")
            if (cJSON_IsString(note))
                put_once(w, warnings, note->valuestring);
        if (t->exports)
            put_model(w, to, o->batch->study, t);
    }
    put_bool(w, to, "control", control);
    put_live(w, to, &live);
}

bci_status put_outcome(writer *w, cJSON *to, const outcome *o, bci_error *err) {
    const study *s = o->batch->study;
    const char *name = s->subjects[o->jobs->subject].name;
    const evidence_request request = evidence_for(&o->batch->cohort, o->jobs->split, o->jobs->chosen->last->learned,
                                                  PERMUTATIONS, hash_text(s->experiment->seed, name));
    scores tested, shuffled;
    evidence shown;
    if (predictions_count(&o->tested) == 0)
        return fail(err, "no test trial got a decision; check that the split leaves trials to test, and that the "
                         "windows fit inside them");
    TRY(scores_of(&o->tested, &tested, err));
    TRY(scores_of(&o->shuffled, &shuffled, err));
    TRY(evidence_of(&o->tested, &request, &shown, err));
    put_text(w, to, "name", name);
    put_scores(w, to, &tested);
    put_count(w, to, "decisions", predictions_count(&o->tested));
    put_evidence(w, to, &tested, &shown);
    put_pace(w, to, o, request.folds, bits_per_decision(tested.balanced_accuracy, shown.classes));
    if (predictions_count(&o->shuffled) > 0)
        put_scores(w, put_object(w, to, "shuffled"), &shuffled);
    count_confusion(w, to, &o->tested);
    put_decisions(w, to, o);
    put_tasks(w, to, o);
    put_filtered(w, to, o);
    return BCI_OK;
}
