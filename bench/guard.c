/* What the guard withholds, and what it costs. Each fold's model is written, loaded and played on the recordings that
 * the fold tests: as they are, with each fault on one channel, and with samples lost at random. The channel is drawn
 * anew each time, and so is the fault's start, in the first third of the recording. docs/guard.md has the results.
 *
 *     bench-guard EXPERIMENT DATA PIPELINE
 */
#include "core/os/clock.h"
#include "core/signal/player.h"
#include "toolkit/evaluate/fold/choose.h"
#include "toolkit/evaluate/fold/model_write.h"
#include "toolkit/evaluate/fold/training_frames.h"
#include "toolkit/learn/matrix.h"
#include "toolkit/sim/electrode_fault.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define GRACE_SECONDS 1.0
#define LOST_SHARE 0.01

enum { UNGUARDED, UNTOUCHED, LOSSY, DEAD, WEAK, STRONG, HUM, RAILED, SWAPPED, TURNED, CASES };

typedef struct tally {
    double made, decisions, withheld, drifted, scored, right, seconds, played;
} tally;

typedef struct trial_run {
    const cohort *cohort;
    const fold *fold;
    size_t member, class_count;
    double from;
    tally *tally;
    rng *random;
} trial_run;

/* The model takes, and counts, only the markers of its classes. */
static long trial_of(const trial_run *r, const bci_decision *d) {
    if (d->marker < 0)
        return cohort_trial_of(r->cohort, r->member, &(frame_head){d->time, d->since, -1});
    const member *m = &r->cohort->members[r->member];
    long seen = 0;
    for (size_t t = m->first_trial; t < m->first_trial + m->trial_count; t++)
        if (r->cohort->trials[t].class_index >= 0 && seen++ == d->marker)
            return (long)t;
    return -1;
}

static bool count_decision(void *context, const bci_decision *d) {
    const trial_run *r = context;
    long index = trial_of(r, d);
    bool tested =
        d->marker >= 0 ? index >= 0 && r->fold->test[index] : masks_hold(r->fold->test, r->cohort, r->member, d->time);
    r->tally->made++;
    if (d->time < r->from || !tested)
        return true;
    r->tally->decisions++;
    r->tally->withheld += d->reason >= BCI_BAD_SIGNAL;
    r->tally->drifted += d->drifted;
    int truth = index < 0 ? -1 : r->cohort->trials[index].class_index, likeliest = 0;
    for (int k = 1; k < (int)r->class_count; k++)
        likeliest = d->probabilities[k] > d->probabilities[likeliest] ? k : likeliest;
    r->tally->scored += truth >= 0;
    r->tally->right += truth == likeliest;
    return true;
}

static electrode_fault fault_for(int kind, size_t column, bool voltage) {
    switch (kind) {
    case DEAD:
        return (electrode_fault){ELECTRODE_DEAD, column, 0.3};
    case SWAPPED:
        return (electrode_fault){ELECTRODE_SWAPPED, column, (double)column};
    case TURNED:
        return (electrode_fault){ELECTRODE_TURNED, column, 2};
    case HUM:
        return (electrode_fault){ELECTRODE_HUM, column, voltage ? 500 : 100};
    case RAILED:
        return (electrode_fault){ELECTRODE_HELD, column, voltage ? 187500 : 127};
    default:
        return (electrode_fault){ELECTRODE_GAIN, column, kind == WEAK ? 0.1 : 10};
    }
}

static void spoil(trial_run *r, int kind, const bci_signal *wanted, const size_t *columns, stream *s) {
    for (size_t i = 0; kind == LOSSY && i < s->samples; i++)
        if (rng_uniform(r->random) < LOST_SHARE)
            s->values[i * s->channel_count + columns[0]] = NAN;
    if (kind < DEAD)
        return;
    rng own = *r->random, *random = kind < SWAPPED ? r->random : &own; /* these two leave the others' draws alone */
    size_t n = wanted->channel_count, c = rng_below(random, n);
    double start = rng_uniform(random) * s->times[s->samples - 1] / 3;
    electrode_fault f = fault_for(kind, columns[c], strcmp(wanted->units[c], "uV") == 0);
    if (kind == SWAPPED && n > 1)
        f.amount = (double)columns[(c + 1 + rng_below(random, n - 1)) % n];
    electrode_fault_spoil(&f, start, INFINITY, r->random, s);
    r->from = start + GRACE_SECONDS;
}

static bci_status play_case(arena *a, trial_run r, int kind, const bci_model *model, bci_error *err) {
    recording copy = *r.cohort->members[r.member].recording;
    size_t found = 0, columns[MAX_CHANNELS];
    TRY(streams_match(copy.streams, copy.stream_count, model->inputs, &found, columns, err));
    stream changed = *copy.streams[found];
    changed.values = arena_copy(a, changed.values, changed.samples, changed.channel_count * sizeof(float));
    copy.streams = arena_copy(a, copy.streams, copy.stream_count, sizeof *copy.streams);
    if (!changed.values || !copy.streams)
        return fail_memory(err);
    changed.value_spool = (spool){0};
    copy.streams[found] = &changed;
    spoil(&r, kind, model->inputs, columns, &changed);
    double began = processor_seconds();
    TRY(play_recording(model, &copy, &(playback){.decided = count_decision, .context = &r}, err));
    r.tally->played += recording_duration(&copy);
    r.tally->seconds += processor_seconds() - began;
    return BCI_OK;
}

static bci_status load_model(fold_runner *runner, fold_node last, bci_model **model, bci_error *err) {
    buffer file = {0};
    cJSON *origin = cJSON_CreateObject();
    TRY(model_write(runner, last, origin, &file, err));
    TRY(bci_model_load_memory(file.data, file.size, model, err));
    cJSON_Delete(origin);
    buffer_free(&file);
    return BCI_OK;
}

static bci_status try_fold(const node_cache *cache, const candidate *chosen, trial_run r, bci_error *err) {
    fold_runner runner = {cache};
    bci_model *plain, *guarded;
    tally *tallies = r.tally;
    TRY(load_model(&runner, (fold_node){chosen->decoder, r.fold}, &plain, err));
    TRY(load_model(&runner, (fold_node){chosen->decoder->guarded, r.fold}, &guarded, err));
    for (r.member = 0; r.member < r.cohort->member_count; r.member++)
        for (int kind = 0; kind < CASES && member_has(r.cohort, r.member, r.fold->test); kind++) {
            arena memory = {0};
            r.tally = &tallies[kind];
            TRY(play_case(&memory, r, kind, kind == UNGUARDED ? plain : guarded, err));
            arena_free(&memory);
        }
    bci_model_free(plain);
    bci_model_free(guarded);
    runner_free(&runner);
    return BCI_OK;
}

static bci_status try_subject(const experiment *e, cohort *c, const key_table *keys, trial_run r, bci_error *err) {
    plan graph = {c->classes, c->class_count, keys, c->trial_seconds, GUARD_FITTED};
    candidate *candidates;
    size_t count;
    split folds;
    node_cache cache = {e, c, &graph};
    TRY(plan_add(&graph, e->pipelines->stages, &candidates, &count, err));
    TRY(split_make(&c->memory, c, e, 0, &folds, err));
    TRY(node_cache_open(&cache, err));
    r.cohort = c;
    r.class_count = c->class_count;
    for (r.fold = folds.folds; r.fold < folds.folds + folds.count; r.fold++)
        TRY(try_fold(&cache, candidates, r, err));
    node_cache_close(&cache);
    plan_free(&graph);
    return BCI_OK;
}

static double percent(const tally *t) {
    return 100 * t->withheld / t->decisions;
}

static void print_row(const experiment *e, const tally *t, double worst) {
    const tally *clean = &t[UNTOUCHED], *lossy = &t[LOSSY];
    printf(
        "%s, %s: %.0f decisions; withheld %%: untouched %.1f (worst subject %.1f), dead %.1f, weak %.1f, strong %.1f, "
        "hum %.1f, railed %.1f; drifted %.1f %%\n",
        e->name, e->pipelines->name, clean->decisions, percent(clean), worst, percent(&t[DEAD]), percent(&t[WEAK]),
        percent(&t[STRONG]), percent(&t[HUM]), percent(&t[RAILED]), 100 * clean->drifted / clean->decisions);
    printf("  withheld %%: two channels swapped %.1f, all turned by two %.1f\n", percent(&t[SWAPPED]),
           percent(&t[TURNED]));
    printf("  with losses: %.1f %% of the decisions remain, accuracy %.3f for %.3f\n",
           100 * (lossy->decisions - lossy->withheld) / (clean->decisions - clean->withheld),
           lossy->right / lossy->scored, clean->right / clean->scored);
    printf("  microseconds for each decision: %.1f without the guard, %.1f with it; %.1f more for a second of signal\n",
           1e6 * t[UNGUARDED].seconds / clean->made, 1e6 * clean->seconds / clean->made,
           1e6 * (clean->seconds - t[UNGUARDED].seconds) / clean->played);
}

/* A key table is named by its whole path. */
static bci_status run(experiment *e, const char *data, bci_error *err) {
    const char *key_path = settings_text(e->json, "keys");
    key_table keys;
    corpus *files;
    subject *subjects;
    size_t count;
    tally tallies[CASES] = {0};
    rng random = {e->seed};
    double worst = 0;
    if (key_path)
        TRY(key_table_read(key_path, &e->memory, &keys, err));
    TRY(corpus_open(settings_text(e->json, "dataset"), &(corpus_options){data, e->path}, &files, err));
    TRY(subjects_find(&e->memory, e, files, NULL, &subjects, &count, err));
    for (size_t i = 0; i < count; i++) {
        cohort c;
        const tally before = tallies[UNTOUCHED];
        TRY(cohort_load(e, files, &subjects[i], 1, 1, &c, err));
        TRY(try_subject(e, &c, key_path ? &keys : NULL, (trial_run){.tally = tallies, .random = &random}, err));
        worst = fmax(worst, 100 * (tallies[UNTOUCHED].withheld - before.withheld) /
                                (tallies[UNTOUCHED].decisions - before.decisions));
        cohort_free(&c);
    }
    corpus_close(files);
    print_row(e, tallies, worst);
    return BCI_OK;
}

int main(int count, char **words) {
    if (count != 4)
        return 2;
    matrix_use_one_thread();
    experiment e;
    bci_error err;
    bool ok = experiment_load(words[1], &e, &err) == BCI_OK &&
              experiment_keep(&e, (const char *const *)words + 3, &err) == BCI_OK && run(&e, words[2], &err) == BCI_OK;
    if (!ok)
        fprintf(stderr, "%s\n", err.message);
    experiment_free(&e);
    return !ok;
}
