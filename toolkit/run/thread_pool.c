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

static subject_result *result_of(const thread_pool *pool, size_t subject_index) {
    return &pool->results[pool->study->ranks[subject_index]];
}

/* The functions from here to `work` are called with the lock held. */
static void note_failure(thread_pool *pool, bci_status status, const bci_error *err) {
    if (status != BCI_OK && pool->status == BCI_OK) {
        pool->status = status;
        pool->error = *err;
    }
    condition_broadcast(&pool->changed);
}

static void report_progress(const worker *w, const char *detail, double share) {
    thread_pool *pool = w->pool;
    const study *s = pool->study;
    if (!s->options->progress || pool->status != BCI_OK)
        return;
    char text[256];
    snprintf(text, sizeof text, "%s %s%s%s", s->subjects[w->job->subject].name,
             s->experiment->pipelines[w->job->pipeline].name, *detail ? ": " : "", detail);
    double done = (pool->done + share / (double)w->working_at->batch.job_count) / (double)pool->batches;
    bci_error err;
    if (!s->options->progress(s->options->context, done, text))
        note_failure(pool, fail_system(&err, "the run was stopped; the same command carries on from there"), &err);
}

static bool fit_progress(void *context, const char *text, double done) {
    worker *w = context;
    mutex_lock(&w->pool->lock);
    report_progress(w, text, done);
    bool going = w->pool->status == BCI_OK;
    mutex_unlock(&w->pool->lock);
    return going;
}

static void close_if_done(thread_pool *pool, batch_slot *slot) {
    if (slot->steps_left > 0)
        return;
    slot->state = BUSY;
    mutex_unlock(&pool->lock);
    batch_close(&slot->batch);
    mutex_lock(&pool->lock);
    slot->state = EMPTY;
    condition_broadcast(&pool->changed);
}

static void finish_step(thread_pool *pool, batch_slot *slot, size_t subject_index) {
    if (--pool->subjects[subject_index].steps_left == 0 && pool->status == BCI_OK && !pool->study->options->shards) {
        bci_error err;
        mutex_unlock(&pool->lock);
        bci_status status = subject_score(&slot->batch, subject_index, result_of(pool, subject_index), &err);
        mutex_lock(&pool->lock);
        note_failure(pool, status, &err);
    }
    slot->steps_left--;
    close_if_done(pool, slot);
}

static void describe(thread_pool *pool, batch_slot *slot, const fold_job *job) {
    bci_error err;
    pool->subjects[job->subject].undescribed = false;
    mutex_unlock(&pool->lock);
    bci_status status = subject_describe(&slot->batch, job, result_of(pool, job->subject), &err);
    mutex_lock(&pool->lock);
    note_failure(pool, status, &err);
    finish_step(pool, slot, job->subject);
}

static void run_job(worker *w, batch_slot *slot) {
    thread_pool *pool = w->pool;
    fold_job *job = &slot->batch.jobs[slot->started++];
    bci_error err;
    w->job = job;
    w->working_at = slot;
    report_progress(w, "", 0);
    mutex_unlock(&pool->lock);
    bci_status status = job_run(&slot->batch, job, (fit_watcher){.progress = fit_progress, .context = w}, &err);
    mutex_lock(&pool->lock);
    note_failure(pool, status, &err);
    pool->done += 1 / (double)slot->batch.job_count;
    pool->tally.jobs++;
    pool->tally.reused += job->reused;
    finish_step(pool, slot, job->subject);
}

static bool skip_to_next_subject(thread_pool *pool) {
    const study *s = pool->study;
    while (!s->together && pool->next_subject < s->subject_count && !study_takes(s, pool->next_subject))
        pool->next_subject++;
    return pool->next_subject < s->subject_count;
}

static void open_next(worker *w) {
    thread_pool *pool = w->pool;
    size_t first = pool->next_subject;
    pool->next_subject = pool->study->together ? pool->study->subject_count : first + 1;
    *w->slot = (batch_slot){.state = BUSY};
    bci_error err;
    mutex_unlock(&pool->lock);
    bci_status status = batch_open(pool->study, first, pool->size / pool->batches, &w->slot->batch, &err);
    mutex_lock(&pool->lock);
    w->slot->state = OPEN;
    note_failure(pool, status, &err);
    for (size_t i = 0; i < w->slot->batch.job_count; i++) {
        subject_progress *one = &pool->subjects[w->slot->batch.jobs[i].subject];
        size_t steps = one->steps_left == 0 && !pool->study->options->shards ? 2 : 1;
        one->undescribed = !pool->study->options->shards;
        one->steps_left += steps;
        w->slot->steps_left += steps;
    }
    close_if_done(pool, w->slot);
}

/* A subject is described after its first job has begun: a second thread then has something to do while the first
 * computes what all the jobs share. */
static const fold_job *to_describe(const thread_pool *pool, const batch_slot *slot) {
    const fold_job *last = slot->started ? &slot->batch.jobs[slot->started - 1] : NULL;
    return last && pool->subjects[last->subject].undescribed ? last : NULL;
}

static bool has_step(const thread_pool *pool, const batch_slot *slot) {
    return slot->state == OPEN && (slot->started < slot->batch.job_count || to_describe(pool, slot));
}

static void do_step(worker *w, batch_slot *slot) {
    if (to_describe(w->pool, slot))
        describe(w->pool, slot, to_describe(w->pool, slot));
    else
        run_job(w, slot);
}

static void *work(void *context) {
    thread_pool *pool = context;
    mutex_lock(&pool->lock);
    worker w = {pool, &pool->slots[pool->thread_count++]};
    while (pool->status == BCI_OK) {
        batch_slot *other = NULL;
        bool busy = false;
        for (batch_slot *slot = pool->slots; slot < pool->slots + pool->size; slot++) {
            other = has_step(pool, slot) ? slot : other;
            busy |= slot->state == BUSY;
        }
        if (w.slot->state == EMPTY && skip_to_next_subject(pool))
            open_next(&w);
        else if (other)
            do_step(&w, has_step(pool, w.slot) ? w.slot : other);
        else if (busy || skip_to_next_subject(pool))
            condition_wait(&pool->changed, &pool->lock);
        else
            break;
    }
    mutex_unlock(&pool->lock);
    return NULL;
}

bci_status study_work(const study *s, subject_result *results, study_tally *tally, bci_error *err) {
    thread_pool pool = {.study = s, .size = threads_count(s->options->jobs)};
    mutex_init(&pool.lock);
    condition_init(&pool.changed);
    pool.results = results;
    pool.slots = calloc(pool.size, sizeof *pool.slots);
    pool.subjects = calloc(s->subject_count, sizeof *pool.subjects);
    for (size_t i = 0; i < s->subject_count; i++)
        pool.batches = s->together ? 1 : pool.batches + study_takes(s, i);
    if (pool.slots && pool.subjects)
        threads_run(pool.size, work, &pool);
    else
        pool.status = fail_memory(&pool.error);
    for (size_t i = 0; i < pool.thread_count; i++)
        batch_close(&pool.slots[i].batch);
    condition_destroy(&pool.changed);
    mutex_destroy(&pool.lock);
    free(pool.slots);
    free(pool.subjects);
    *tally = pool.tally;
    if (err && pool.status != BCI_OK)
        *err = pool.error;
    return pool.status;
}
