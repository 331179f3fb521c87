/* Each thread opens a subject of its own and works through its jobs, so that threads seldom wait for each other and
 * no more subjects are in memory than there are threads. When none is left to open, it helps with another's. */
#include "toolkit/run/thread_pool.h"

#include "core/os/mutex.h"
#include "core/os/threads.h"
#include "toolkit/run/job.h"

#include <stdlib.h>

typedef struct batch_slot {
    subject_batch batch;
    enum { EMPTY, BUSY, OPEN } state; /* BUSY while it is opened or closed */
    size_t started, steps_left;
} batch_slot;

typedef struct subject_progress {
    size_t steps_left; /* its jobs and its description, once it is open */
    bool undescribed;
} subject_progress;

typedef struct thread_pool {
    const study *study;
    mutex lock;
    condition changed;
    batch_slot *slots; /* [size] */
    size_t size, thread_count, next_subject, batches;
    subject_progress *subjects;
    subject_result *results;
    study_tally tally;
    double done; /* batches' worth */
    bci_status status;
    bci_error error;
} thread_pool;

typedef struct worker {
    thread_pool *pool;
    batch_slot *slot;
    const batch_slot *working_at;
    const fold_job *job;
} worker;

static subject_result *result_of(const thread_pool *c, size_t subject_index) {
    return &c->results[c->study->ranks[subject_index]];
}

/* The functions from here to `work` are called with the lock held. */
static void note_failure(thread_pool *c, bci_status status, const bci_error *err) {
    if (status != BCI_OK && c->status == BCI_OK) {
        c->status = status;
        c->error = *err;
    }
    condition_broadcast(&c->changed);
}

static void report_progress(const worker *w, const char *detail, double share) {
    thread_pool *c = w->pool;
    const study *s = c->study;
    if (!s->options->progress || c->status != BCI_OK)
        return;
    char text[256];
    snprintf(text, sizeof text, "%s %s%s%s", s->subjects[w->job->subject].name,
             s->experiment->pipelines[w->job->pipeline].name, *detail ? ": " : "", detail);
    double done = (c->done + share / (double)w->working_at->batch.job_count) / (double)c->batches;
    bci_error err;
    if (!s->options->progress(s->options->context, done, text))
        note_failure(c, fail_system(&err, "the run was stopped; the same command carries on from there"), &err);
}

static bool fit_progress(void *context, const char *text, double done) {
    worker *w = context;
    mutex_lock(&w->pool->lock);
    report_progress(w, text, done);
    bool going = w->pool->status == BCI_OK;
    mutex_unlock(&w->pool->lock);
    return going;
}

static void close_if_done(thread_pool *c, batch_slot *d) {
    if (d->steps_left > 0)
        return;
    d->state = BUSY;
    mutex_unlock(&c->lock);
    batch_close(&d->batch);
    mutex_lock(&c->lock);
    d->state = EMPTY;
    condition_broadcast(&c->changed);
}

static void finish_step(thread_pool *c, batch_slot *d, size_t subject_index) {
    if (--c->subjects[subject_index].steps_left == 0 && c->status == BCI_OK && !c->study->options->shards) {
        bci_error err;
        mutex_unlock(&c->lock);
        bci_status status = subject_score(&d->batch, subject_index, result_of(c, subject_index), &err);
        mutex_lock(&c->lock);
        note_failure(c, status, &err);
    }
    d->steps_left--;
    close_if_done(c, d);
}

static void describe(thread_pool *c, batch_slot *d, const fold_job *t) {
    bci_error err;
    c->subjects[t->subject].undescribed = false;
    mutex_unlock(&c->lock);
    bci_status status = subject_describe(&d->batch, t, result_of(c, t->subject), &err);
    mutex_lock(&c->lock);
    note_failure(c, status, &err);
    finish_step(c, d, t->subject);
}

static void run_job(worker *w, batch_slot *d) {
    thread_pool *c = w->pool;
    fold_job *t = &d->batch.jobs[d->started++];
    bci_error err;
    w->job = t;
    w->working_at = d;
    report_progress(w, "", 0);
    mutex_unlock(&c->lock);
    bci_status status = job_run(&d->batch, t, (fit_watcher){.progress = fit_progress, .context = w}, &err);
    mutex_lock(&c->lock);
    note_failure(c, status, &err);
    c->done += 1 / (double)d->batch.job_count;
    c->tally.jobs++;
    c->tally.reused += t->reused;
    finish_step(c, d, t->subject);
}

static bool skip_to_next_subject(thread_pool *c) {
    const study *s = c->study;
    while (!s->together && c->next_subject < s->subject_count && !study_takes(s, c->next_subject))
        c->next_subject++;
    return c->next_subject < s->subject_count;
}

static void open_next(worker *w) {
    thread_pool *c = w->pool;
    size_t first = c->next_subject;
    c->next_subject = c->study->together ? c->study->subject_count : first + 1;
    *w->slot = (batch_slot){.state = BUSY};
    bci_error err;
    mutex_unlock(&c->lock);
    bci_status status = batch_open(c->study, first, c->size / c->batches, &w->slot->batch, &err);
    mutex_lock(&c->lock);
    w->slot->state = OPEN;
    note_failure(c, status, &err);
    for (size_t i = 0; i < w->slot->batch.job_count; i++) {
        subject_progress *one = &c->subjects[w->slot->batch.jobs[i].subject];
        size_t steps = one->steps_left == 0 && !c->study->options->shards ? 2 : 1;
        one->undescribed = !c->study->options->shards;
        one->steps_left += steps;
        w->slot->steps_left += steps;
    }
    close_if_done(c, w->slot);
}

/* A subject is described after its first job has begun: a second thread then has something to do while the first
 * computes what all the jobs share. */
static const fold_job *to_describe(const thread_pool *c, const batch_slot *d) {
    const fold_job *last = d->started ? &d->batch.jobs[d->started - 1] : NULL;
    return last && c->subjects[last->subject].undescribed ? last : NULL;
}

static bool has_step(const thread_pool *c, const batch_slot *d) {
    return d->state == OPEN && (d->started < d->batch.job_count || to_describe(c, d));
}

static void do_step(worker *w, batch_slot *d) {
    if (to_describe(w->pool, d))
        describe(w->pool, d, to_describe(w->pool, d));
    else
        run_job(w, d);
}

static void *work(void *context) {
    thread_pool *c = context;
    mutex_lock(&c->lock);
    worker w = {c, &c->slots[c->thread_count++]};
    while (c->status == BCI_OK) {
        batch_slot *other = NULL;
        bool busy = false;
        for (batch_slot *d = c->slots; d < c->slots + c->size; d++) {
            other = has_step(c, d) ? d : other;
            busy |= d->state == BUSY;
        }
        if (w.slot->state == EMPTY && skip_to_next_subject(c))
            open_next(&w);
        else if (other)
            do_step(&w, has_step(c, w.slot) ? w.slot : other);
        else if (busy || skip_to_next_subject(c))
            condition_wait(&c->changed, &c->lock);
        else
            break;
    }
    mutex_unlock(&c->lock);
    return NULL;
}

bci_status study_work(const study *s, subject_result *results, study_tally *tally, bci_error *err) {
    thread_pool c = {.study = s, .size = threads_count(s->options->jobs)};
    mutex_init(&c.lock);
    condition_init(&c.changed);
    c.results = results;
    c.slots = calloc(c.size, sizeof *c.slots);
    c.subjects = calloc(s->subject_count, sizeof *c.subjects);
    for (size_t i = 0; i < s->subject_count; i++)
        c.batches = s->together ? 1 : c.batches + study_takes(s, i);
    if (c.slots && c.subjects)
        threads_run(c.size, work, &c);
    else
        c.status = fail_memory(&c.error);
    for (size_t i = 0; i < c.thread_count; i++)
        batch_close(&c.slots[i].batch);
    condition_destroy(&c.changed);
    mutex_destroy(&c.lock);
    free(c.slots);
    free(c.subjects);
    *tally = c.tally;
    if (err && c.status != BCI_OK)
        *err = c.error;
    return c.status;
}
