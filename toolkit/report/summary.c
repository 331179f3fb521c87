/* A subject's summary holds "subject", its entry for each of the "pipelines", and, if it is the only one scored, the
 * "pairs" of pipelines tested over its trials. */
#include "toolkit/report/summary.h"
#include "toolkit/data/inspect/survey.h"

#include "core/signal/text/json.h"
#include "toolkit/report/html.h"
#include "toolkit/report/parts.h"

#include <math.h>

static void put_sessions(writer *w, cJSON *to, const cohort *c, size_t owner) {
    cJSON *sessions = put_list(w, to, "sessions");
    for (size_t m = owner; m < c->member_count && c->members[m].subject == owner; m++) {
        if (c->members[m].session != m)
            continue;
        double counts[MAX_CLASSES] = {0};
        for (const trial *t = c->trials; t < c->trials + c->trial_count; t++)
            if (t->class_index >= 0 && c->members[t->recording].session == m)
                counts[t->class_index]++;
        cJSON *session = put_object(w, sessions, NULL);
        put_text(w, session, "name", recording_tag(c->members[m].recording, "session"));
        put_numbers(w, session, "trials", counts, c->class_count);
    }
}

/* What its reader said, and the dead channels, for which the runtime would hold still. */
static bci_status put_faults(writer *w, cJSON *warnings, const recording *r, bci_error *err) {
    for (size_t i = 0; i < r->warning_count; i++)
        put_text(w, warnings, NULL, r->warnings[i]);
    for (size_t i = 0; i < r->stream_count; i++) {
        survey levels;
        TRY(survey_levels(&w->memory, r->streams[i], &levels, err));
        for (fault f = FAULT_EMPTY; f < FAULT_NOISY; f++) {
            buffer text = {0};
            survey_tell(&levels, r->streams[i], f, &text);
            w->failed |= text.failed;
            if (text.size > 0 && !text.failed)
                put_text(w, warnings, NULL,
                         writer_format(w, "%s. Live, nothing moves while a channel of the model is so", text.data));
            buffer_free(&text);
        }
    }
    return BCI_OK;
}

static bci_status put_subject(writer *w, cJSON *to, const subject_batch *s, const fold_job *first, bci_error *err) {
    const cohort *c = &s->cohort;
    size_t owner = first->split->folds->subject;
    put_text(w, to, "name", s->study->subjects[first->subject].name);
    put_item(w, to, "classes", cJSON_CreateStringArray(c->classes, (int)c->class_count));
    put_text(w, to, "split", first->split->by);
    put_count(w, to, "folds", first->split->count);
    put_sessions(w, to, c, owner);
    cJSON *recordings = put_list(w, to, "recordings");
    for (const member *m = c->members + owner; m < c->members + c->member_count && m->subject == owner; m++) {
        char checksum[65];
        TRY(corpus_checksum(s->study->corpus, m->entry, checksum, err));
        cJSON *one = put_object(w, recordings, NULL);
        put_text(w, one, "name", m->name);
        put_text(w, one, "sha256", checksum);
        TRY(put_faults(w, put_list(w, one, "warnings"), m->recording, err));
    }
    TRY(put_spectra(w, to, c, owner, err));
    return s->study->audit ? put_shortcuts(w, to, s, first->split, err) : BCI_OK;
}

/* hits[trial] = the share of its decisions that are right; NaN if it has none. */
static void count_hits(writer *w, const predictions *p, size_t trials, double *hits) {
    double *decisions = writer_alloc(w, trials, sizeof *decisions);
    for (size_t i = 0; decisions && i < predictions_count(p); i++) {
        const prediction *item = predictions_at(p, i);
        hits[item->trial] += item->label == item->truth;
        decisions[item->trial]++;
    }
    for (size_t t = 0; decisions && t < trials; t++)
        hits[t] /= decisions[t];
}

/* Each trial's part in the difference of balanced accuracy, over the trials that both pipelines scored. */
static double test_over_trials(const cohort *c, const double *a, const double *b, double *differences) {
    double sizes[MAX_CLASSES] = {0};
    for (size_t t = 0; t < c->trial_count; t++)
        if (!isnan(a[t] - b[t]))
            sizes[c->trials[t].class_index]++;
    for (size_t t = 0; t < c->trial_count; t++)
        differences[t] = isnan(a[t] - b[t]) ? 0 : (a[t] - b[t]) / sizes[c->trials[t].class_index];
    return sign_flip_test(differences, c->trial_count);
}

static bci_status put_pipeline(writer *w, cJSON *to, outcome o, double *hits, bci_error *err) {
    bci_status status = BCI_OK;
    o.tested.class_count = o.shuffled.class_count = o.batch->cohort.class_count;
    for (const fold_job *t = o.jobs; t < o.jobs + o.job_count && status == BCI_OK; t++)
        status = predictions_append(t->kind == JOB_SHUFFLED ? &o.shuffled : &o.tested, &t->predictions, err);
    if (status == BCI_OK)
        status = put_outcome(w, to, &o, err);
    if (status == BCI_OK)
        count_hits(w, &o.tested, o.batch->cohort.trial_count, hits);
    predictions_free(&o.tested);
    predictions_free(&o.shuffled);
    return fail_at(err, status, "pipeline \"%s\"", o.batch->study->experiment->pipelines[o.jobs->pipeline].name);
}

static bci_status fill_summary(writer *w, cJSON *to, const subject_batch *s, const fold_job *jobs, size_t count,
                               bci_error *err) {
    size_t pipelines = s->study->experiment->pipeline_count, trials = s->cohort.trial_count;
    double *hits = writer_alloc(w, (pipelines + 1) * trials, sizeof *hits);
    if (!hits)
        return fail_memory(err);
    cJSON *entries = put_list(w, to, "pipelines"), *pairs = put_list(w, to, "pairs");
    for (size_t first = 0, end; first < count; first = end) {
        for (end = first; end < count && jobs[end].pipeline == jobs[first].pipeline;)
            end++;
        TRY(put_pipeline(w, put_object(w, entries, NULL), (outcome){s, jobs + first, end - first},
                         hits + jobs[first].pipeline * trials, err));
    }
    for (size_t a = 0; a < pipelines && s->study->scored_count == 1; a++)
        for (size_t b = 0; b < a; b++)
            put_number(w, pairs, NULL,
                       test_over_trials(&s->cohort, hits + a * trials, hits + b * trials, hits + pipelines * trials));
    return BCI_OK;
}

bci_status describe_subject(const subject_batch *s, const fold_job *t, cJSON **summary, bci_error *err) {
    writer w = {0};
    *summary = cJSON_CreateObject();
    return writer_close(&w, put_subject(&w, put_object(&w, *summary, "subject"), s, t, err), err);
}

bci_status summarise_subject(const subject_batch *s, const fold_job *jobs, size_t count, cJSON *summary,
                             bci_error *err) {
    writer w = {0};
    return writer_close(&w, fill_summary(&w, summary, s, jobs, count, err), err);
}

/* A path says where the data lay on one machine, so only its last part is kept. */
static void drop_folders(writer *w, cJSON *node) {
    for (cJSON *item = node->child; item; item = item->next) {
        drop_folders(w, item);
        if (cJSON_IsString(item) && item->valuestring[0] == '/')
            w->failed |= !cJSON_SetValuestring(item, writer_format(w, "%s", path_name(item->valuestring)));
    }
}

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
    cJSON *settings = put_item(w, report, "experiment", cJSON_Duplicate(s->experiment->json, true));
    if (settings)
        drop_folders(w, settings);
}

/* Moves the subjects' entries out of their summaries. */
static void put_entries(writer *w, cJSON *report, const study *s) {
    cJSON *classes = put_list(w, report, "classes"), *pipelines = put_list(w, report, "pipelines");
    cJSON *people = put_list(w, report, "subjects");
    for (size_t i = 0; i < s->subject_count; i++) {
        if (!s->summaries[i])
            continue;
        EACH (name, s->summaries[i], "subject.classes")
            put_once(w, classes, text_in(name));
        put_item(w, people, NULL, cJSON_DetachItemFromObject(s->summaries[i], "subject"));
    }
    for (const pipeline *p = s->experiment->pipelines; p < s->experiment->pipelines + s->experiment->pipeline_count;
         p++) {
        cJSON *entry = put_object(w, pipelines, NULL);
        put_text(w, entry, "name", p->name);
        put_copy(w, entry, "about", field(p->json, "about"));
        put_number(w, entry, "budget", p->budget);
        cJSON *subjects = put_list(w, entry, "subjects");
        for (size_t i = 0; i < s->subject_count; i++)
            if (s->summaries[i])
                put_item(w, subjects, NULL,
                         cJSON_DetachItemFromArray(cJSON_GetObjectItem(s->summaries[i], "pipelines"), 0));
        if (w->failed)
            return;
        drop_folders(w, subjects);
        put_pooled(w, entry, people, classes);
        put_item(w, entry, "subjects", cJSON_DetachItemViaPointer(entry, subjects)); /* last, for those who read it */
    }
}

static void correct_tests(writer *w, cJSON *pipelines) {
    size_t count = 0, index = 0;
    double *p = writer_alloc(w, count_at(pipelines, ""), sizeof *p);
    if (!p)
        return;
    EACH (entry, pipelines, "")
        p[count++] = number_at(entry, "p");
    for (cJSON *entry = pipelines->child; entry; entry = entry->next)
        put_number(w, entry, "corrected_p", holm_corrected(p, count, index++));
}

static double test_over_subjects(const cJSON *a, const cJSON *b, double *differences) {
    size_t count = 0;
    const cJSON *other = first_at(b, "subjects");
    for (const cJSON *one = first_at(a, "subjects"); one && other; one = one->next, other = other->next)
        differences[count++] = merit_at(one) - merit_at(other);
    return sign_flip_test(differences, count);
}

/* The winner is known only afterwards, so its tests are corrected for every pair that could have been shown. */
static void put_comparisons(writer *w, cJSON *report, const study *s, const cJSON *winner) {
    size_t people = count_at(report, "subjects"), count = count_at(report, "pipelines"),
           pairs = count * (count - 1) / 2;
    double *p = writer_alloc(w, pairs + people, sizeof *p);
    cJSON *comparisons = put_list(w, report, "comparisons");
    if (!p)
        return;
    for (size_t i = 0; i < s->subject_count && people == 1; i++)
        if (s->summaries[i])
            numbers_in(field(s->summaries[i], "pairs"), p, pairs);
    size_t pair = 0;
    EACH (a, report, "pipelines")
        for (const cJSON *b = first_at(report, "pipelines"); b && b != a && people > 1; b = b->next)
            p[pair++] = test_over_subjects(a, b, p + pairs);
    pair = 0;
    EACH (a, report, "pipelines")
        for (const cJSON *b = first_at(report, "pipelines"); b && b != a; b = b->next, pair++) {
            if (a != winner && b != winner)
                continue;
            const cJSON *other = a == winner ? b : a;
            cJSON *one = put_object(w, comparisons, NULL);
            put_text(w, one, "name", text_at(other, "name"));
            put_text(w, one, "over", people > 1 ? "subjects" : "trials");
            put_number(w, one, "lead",
                       people > 1 ? merit_at(winner) - merit_at(other)
                                  : number_at(winner, "balanced_accuracy") - number_at(other, "balanced_accuracy"));
            put_number(w, one, "p", p[pair]);
            put_number(w, one, "corrected_p", holm_corrected(p, pairs, pair));
        }
}

bci_status summarise_study(const study *s, cJSON **report, bci_error *err) {
    writer w = {0};
    *report = cJSON_CreateObject();
    put_origin(&w, *report, s);
    put_entries(&w, *report, s);
    if (w.failed)
        return writer_close(&w, BCI_OK, err);
    correct_tests(&w, cJSON_GetObjectItem(*report, "pipelines"));
    put_task_figures(&w, *report);
    const cJSON *winner = NULL;
    EACH (entry, *report, "pipelines")
        if (!settings_bool(entry, "control") && (!winner || merit_at(entry) > merit_at(winner)))
            winner = entry;
    put_text(&w, *report, "winner", winner ? text_at(winner, "name") : NULL);
    put_comparisons(&w, *report, s, winner);
    if (s->audit)
        put_audit(&w, *report);
    put_warnings(&w, *report);
    put_verdict(&w, *report);
    return writer_close(&w, BCI_OK, err);
}

bci_status report_write(const cJSON *report, const char *folder, bci_error *err) {
    writer w = {0};
    const char *json = arena_format(&w.memory, "%s/report.json", folder);
    const char *page = arena_format(&w.memory, "%s/report.html", folder);
    bci_status status = json && page ? json_save(json, report, err) : fail_memory(err);
    return writer_close(&w, status == BCI_OK ? report_write_html(report, page, err) : status, err);
}
