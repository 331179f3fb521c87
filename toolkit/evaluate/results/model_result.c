#include "toolkit/evaluate/results/model_result.h"

#include <math.h>
#include <stdlib.h>

enum { PERMUTATIONS = 999, MOST_RECORDS = 8 };

/* Seconds that a user is given between choices, in the information transfer rate. */
#define PAUSE 0.5

static double p_of(const evidence *shown) {
    return shown->effective < LEAST_EVIDENCE ? NAN : six_digits(shown->p);
}

static void set_evidence(const scores *exact, const evidence *shown, model_result *out) {
    performance *figures = &out->figures;
    double chance = 1 / (double)shown->classes;
    interval balanced = share_interval(exact->balanced_accuracy, shown->effective);
    figures->scores = scores_rounded(*exact);
    figures->trials = shown->trials;
    figures->accuracy_interval = share_interval(exact->accuracy, (double)shown->trials);
    figures->balanced_accuracy_interval =
        (interval){.low = six_digits(balanced.low), .high = six_digits(balanced.high)};
    figures->chance = six_digits(chance);
    figures->p = p_of(shown);
    for (size_t i = 0; i < ROC_POINTS; i++)
        figures->roc[i] = round(1000 * shown->roc[i]) / 1000;
    out->effective_trials = six_digits(shown->effective);
    out->chance_limit = chance_limit(chance, (size_t)shown->effective);
}

/* Counts the test trials that gave no decision or no label, and times the first decision of the others. */
static bci_status measure_pace(const pipeline_jobs *done, size_t folds, double bits, performance *out, bci_error *err) {
    const cohort *c = &done->batch->cohort;
    enum { UNSEEN, WITHHELD, LABELLED };
    double waited = 0, timed = 0;
    size_t counts[LABELLED + 1] = {0};
    unsigned char *state = calloc(c->trial_count, 1);
    if (!state)
        return fail_memory(err);
    for (size_t f = 0; f < folds; f++) {
        const uint64_t *test = done->jobs->split->folds[f].test;
        for (size_t i = 0; i < predictions_count(&done->jobs[f].predictions); i++) {
            const prediction *item = predictions_at(&done->jobs[f].predictions, i);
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
    free(state);
    double seconds = timed > 0 ? fmax(waited / timed, 0) + PAUSE : NAN;
    out->unscored_trials = counts[UNSEEN];
    out->undecided_trials = counts[WITHHELD];
    out->bits_per_minute = six_digits(60 * bits / seconds);
    out->seconds_per_decision = six_digits(seconds);
    return BCI_OK;
}

static double share_withheld(const predictions *tested) {
    double withheld = 0, all = 0;
    for (size_t i = 0; i < predictions_count(tested); i++) {
        const prediction *item = predictions_at(tested, i);
        withheld += round((double)item->withheld * item->decisions);
        all += item->decisions;
    }
    return six_digits(withheld / all);
}

static bci_status score_singles(const predictions *singles, const evidence_request *request, performance *out,
                                bci_error *err) {
    out->averaged = predictions_count(singles) > out->decisions;
    out->single = out->scores;
    if (!out->averaged)
        return BCI_OK;
    evidence shown;
    TRY(scores_of(singles, &out->single, err));
    TRY(evidence_of(singles, request, &shown, err));
    out->single = scores_rounded(out->single);
    out->single_p = p_of(&shown);
    return BCI_OK;
}

static bci_status score_held_out(const pipeline_jobs *done, const predictions *tested, const predictions *singles,
                                 model_result *out, bci_error *err) {
    const study *s = done->batch->study;
    const fold_job *first = done->jobs;
    uint64_t seed = hash_text(s->experiment->seed, s->subjects[first->subject].name);
    const evidence_request request =
        evidence_for(&done->batch->cohort, first->split, first->chosen->last->learned, PERMUTATIONS, seed);
    scores exact;
    evidence shown;
    if (predictions_count(tested) == 0)
        return fail(err,
                    "no test trial got a decision; %scheck that the split leaves trials to test, and that the "
                    "windows fit inside them",
                    cohort_losses(&done->batch->cohort, (char[LOSSES_TEXT]){0}));
    TRY(scores_of(tested, &exact, err));
    TRY(evidence_of(tested, &request, &shown, err));
    set_evidence(&exact, &shown, out);
    out->figures.decisions = predictions_count(tested);
    out->figures.withheld = share_withheld(tested);
    TRY(score_singles(singles, &request, &out->figures, err));
    return measure_pace(done, request.folds, bits_per_decision(exact.balanced_accuracy, shown.classes), &out->figures,
                        err);
}

static bci_status score_shuffled(const predictions *shuffled, performance *out, bci_error *err) {
    TRY(scores_of(shuffled, &out->shuffled, err));
    out->shuffled = scores_rounded(out->shuffled);
    out->has_shuffled = predictions_count(shuffled) > 0;
    return BCI_OK;
}

static bci_status describe_decisions(arena *a, const pipeline_jobs *done, const predictions *tested, model_result *out,
                                     bci_error *err) {
    const cohort *c = &done->batch->cohort;
    performance *figures = &out->figures;
    TRY(confusion_of(a, tested, &figures->confusion, err));
    TRY(timeline_of(tested, out->timeline, err));
    TRY(anomalies_of(a, c, done->jobs->chosen->last, tested, &out->anomalies, err));
    figures->confusion.kappa = six_digits(figures->confusion.kappa);
    figures->reliability = reliability_of(tested);
    figures->detection = out->anomalies.detection;
    figures->false_alarms = out->anomalies.false_alarms;
    const class_roles roles = live_roles(done->batch->study->experiment, c);
    for (size_t k = 0; k < c->class_count; k++)
        out->lacks_a_command |= roles.moves[k] && figures->confusion.recall[k] == 0;
    return BCI_OK;
}

static bci_status describe_export(arena *a, const study *s, const fold_job *job, model_result *out, bci_error *err) {
    out->figures.model_bytes = (double)job->bytes;
    out->figures.cost_seconds = six_digits(job->seconds);
    out->path = study_model_path(a, s, job);
    out->choice = arena_text(a, job->chosen->choice);
    out->stages = cJSON_Duplicate(job->chosen->stages, true);
    out->records = cJSON_CreateArray();
    bool ok = out->path && out->choice && out->stages && out->records;
    const cJSON *note;
    cJSON_ArrayForEach(note, job->notes) {
        if (!rejected_read(note, out->rejected) && cJSON_IsObject(note) &&
            cJSON_GetArraySize(out->records) < MOST_RECORDS)
            ok &= json_put(out->records, NULL, cJSON_Duplicate(note, true));
    }
    return ok ? BCI_OK : fail_memory(err);
}

/* Gathers what the jobs found besides their predictions. The audit's shuffled folds have no say in this. */
static bci_status gather_jobs(arena *a, const pipeline_jobs *done, model_result *out, bci_error *err) {
    live_tally live = {0};
    for (shortcut kind = 0; kind < SHORTCUT_COUNT; kind++)
        out->filters_out[kind] = true;
    for (const fold_job *job = done->jobs; job < done->jobs + done->count; job++) {
        if (job->kind == JOB_SHUFFLED)
            continue;
        live_add(&live, &job->live);
        sums_add_all(&out->figures.task, &job->sums);
        out->figures.control |= job->chosen->last->control;
        for (shortcut kind = 0; kind < SHORTCUT_COUNT; kind++)
            out->filters_out[kind] &= kind == SHORTCUT_CHANNEL
                                          ? channel_is_left_out(done->stepping_channel, job->chosen->last)
                                          : shortcut_is_filtered(kind, job->chosen->last);
        if (job->kind == JOB_FOLD && *job->chosen->choice)
            TRY(text_list_add(a, &out->fold_choices, job->chosen->choice, err));
        const cJSON *note;
        cJSON_ArrayForEach(note, job->notes) {
            if (cJSON_IsString(note))
                TRY(text_list_add_once(a, &out->warnings, note->valuestring, err));
        }
        if (job->exports)
            TRY(describe_export(a, done->batch->study, job, out, err));
    }
    out->figures.live = live_figures_of(&live);
    return BCI_OK;
}

static bci_status fill_result(arena *a, const pipeline_jobs *done, predictions *tested, predictions *singles,
                              predictions *shuffled, model_result *out, bci_error *err) {
    for (const fold_job *job = done->jobs; job < done->jobs + done->count; job++) {
        TRY(predictions_append(job->kind == JOB_SHUFFLED ? shuffled : tested, &job->predictions, err));
        TRY(predictions_append(singles, &job->singles, err));
    }
    TRY(score_held_out(done, tested, singles, out, err));
    TRY(score_shuffled(shuffled, &out->figures, err));
    TRY(describe_decisions(a, done, tested, out, err));
    return gather_jobs(a, done, out, err);
}

bci_status model_result_of(arena *a, const pipeline_jobs *done, model_result *out, bci_error *err) {
    predictions tested = {.class_count = done->batch->cohort.class_count}, singles = tested, shuffled = tested;
    bci_status status = fill_result(a, done, &tested, &singles, &shuffled, out, err);
    predictions_free(&tested);
    predictions_free(&singles);
    predictions_free(&shuffled);
    return fail_at(err, status, "pipeline \"%s\"",
                   done->batch->study->experiment->pipelines[done->jobs->pipeline].name);
}

void model_result_free(model_result *result) {
    cJSON_Delete(result->stages);
    cJSON_Delete(result->records);
}
