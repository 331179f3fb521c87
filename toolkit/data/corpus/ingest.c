#include "toolkit/data/corpus/ingest.h"

#include "core/base/repeats.h"
#include "core/os/threads.h"
#include "toolkit/data/corpus/derive.h"
#include "toolkit/data/corpus/prepare.h"
#include "toolkit/data/corpus/tally.h"
#include "toolkit/data/dataset/foreign.h"

#include <string.h>

typedef struct ingester {
    const gathering *g;
    const ingest_options *options;
    dataset_writer writer;
    tally counts;
    warning_list warnings;
    buffer *report;
    size_t labelled;
    bci_error misfit; /* why the pool did not label the first recording */
} ingester;

/* The checksum takes about as long as reading, so it gets a thread of its own. */
typedef struct checksum_job {
    const source *source;
    char hex[65];
    bci_status status;
    bci_error error;
} checksum_job;

static void *run_checksum(void *context) {
    checksum_job *job = context;
    job->status = source_checksum(job->source, job->hex, &job->error);
    return NULL;
}

/* So that labelling twice with one pool changes nothing. An unknown duration counts as that of an instant. */
static bci_status drop_repeated_events(recording *r, bci_error *err) {
    arena memory = {0};
    size_t count = r->event_count;
    const char **texts = ARENA_NEW(&memory, const char *, count);
    bool ok = texts != NULL;
    for (size_t i = 0; ok && i < count; i++) {
        const event *e = &r->events[i];
        texts[i] = arena_format(&memory, "%a %a %s", e->onset + 0.0, e->duration > 0 ? e->duration : 0, e->label);
        ok = texts[i] != NULL;
    }
    const repeat *found = ok ? repeats_find(&memory, texts, count) : NULL;
    r->event_count = 0;
    for (size_t i = 0; found && i < count; i++)
        if (found[i].first == i)
            r->events[r->event_count++] = r->events[i];
    arena_free(&memory);
    return found ? BCI_OK : fail_memory(err);
}

/* Seconds from the start would fit every recording alike. */
static bool is_absolute(const pool_file *p, double offset, const recording *r) {
    recording from_zero = *r;
    from_zero.origin = 0;
    from_zero.unix_start = 0;
    return !pool_fits(p, offset, &from_zero);
}

static bci_status apply_pool(ingester *in, const source *s, recording *r, bci_error *err) {
    const ingest_options *o = in->options;
    if (!o->pool || (o->chosen && o->chosen != s))
        return BCI_OK;
    bool among_several = !o->chosen && in->g->count > 1;
    if (among_several && !pool_fits(o->pool, o->offset, r)) {
        if (s == in->g->sources)
            (void)pool_apply(o->pool, o->offset, r, NULL, &in->misfit);
        return BCI_OK;
    }
    if (among_several && !is_absolute(o->pool, o->offset, r))
        return fail(err,
                    "%s counts from the start of a recording, and there are %zu; name one with `bci label "
                    "--recording`, or give the pool in dates or Unix time",
                    o->pool->name, in->g->count);
    if (o->replace)
        r->event_count = 0;
    buffer_format(in->report, "%s: ", s->name);
    TRY(pool_apply(o->pool, o->offset, r, in->report, err));
    buffer_text(in->report, "\n");
    in->labelled++;
    return drop_repeated_events(r, err);
}

static bci_status apply_tags(const tag_list *given, const source *s, recording *r, bci_error *err) {
    for (size_t i = 0; i < given->count; i++)
        TRY(recording_set_tag(r, given->items[i].key, given->items[i].value, err));
    tag_list all = {r->tags, r->tag_count};
    TRY(source_default_tags(&r->memory, s, &all, err));
    r->tags = all.items;
    r->tag_count = all.count;
    return recording_prepare(r, NULL, tags_get(given, "label"), err);
}

static bci_status complete(ingester *in, const source *s, recording *r, bci_error *err) {
    size_t known = s->set ? r->warning_count : 0;
    TRY(apply_tags(&in->options->tags, s, r, err));
    TRY(apply_pool(in, s, r, err));
    for (size_t i = known; i < r->warning_count; i++)
        if (!warning_list_add(&in->warnings, r->name, r->warnings[i]))
            return fail_memory(err);
    return tally_add(&in->counts, r, err);
}

static bci_status add_source(ingester *in, const source *s, bci_error *err) {
    checksum_job job = {s};
    thread worker = {0};
    bool threaded = thread_start(&worker, LARGE_STACK_BYTES, run_checksum, &job, NULL) == BCI_OK;
    recording *r = NULL;
    bci_status status = source_load(s, &r, err);
    if (status == BCI_OK)
        status = complete(in, s, r, err);
    if (status == BCI_OK && in->options->merge) {
        recording *apart = r;
        status = derive_merged(apart, in->options->merge, &r, err);
        recording_free(apart);
    }
    if (threaded)
        thread_join(&worker);
    else
        run_checksum(&job);
    if (status == BCI_OK && job.status != BCI_OK)
        status = fail_system(err, "%s", job.error.message);
    if (status == BCI_OK)
        status = dataset_add(&in->writer, r, s->name, job.hex, err);
    recording_free(r);
    return status;
}

static void report_totals(const ingester *in, const char *path) {
    enum { SHOWN = 5 };
    const gathering *g = in->g;
    tally_print(&in->counts, in->report);
    for (size_t i = 0; i < g->skipped.count && i < SHOWN; i++)
        buffer_format(in->report, "%s%s", i == 0 ? "Not taken as recordings: " : ", ", g->skipped.names[i]);
    if (g->skipped.count > SHOWN)
        buffer_format(in->report, " and %zu more", g->skipped.count - SHOWN);
    size_t files = g->set_count;
    for (size_t i = 0; i < g->count; i++)
        files += g->sources[i].paths.count;
    buffer_format(in->report, "%sWrote %zu recording%s from %zu file%s to %s\n", g->skipped.count > 0 ? "\n" : "",
                  g->count, g->count == 1 ? "" : "s", files, files == 1 ? "" : "s", path);
}

static bci_status add_all(ingester *in, const char *path, bci_error *err) {
    for (size_t i = 0; i < in->g->count; i++)
        TRY(add_source(in, &in->g->sources[i], err));
    TRY(gathering_check_options(in->g, err));
    if (in->options->pool && in->labelled == 0)
        return fail(err, "the pool fits none of the %zu recordings. For the first, %s", in->g->count,
                    in->misfit.message);
    report_totals(in, path);
    return buffer_check(in->report, err);
}

bci_status ingest(const gathering *g, const ingest_options *options, const char *path, buffer *report, bci_error *err) {
    for (const source *s = g->sources; s < g->sources + g->count; s++)
        if (s->set && (s == g->sources || s->set != s[-1].set) && file_is_same(s->set->path, path))
            TRY(dataset_check_no_additions(s->set, err));
    ingester in = {g, options, .report = report};
    TRY(dataset_create(path, g->credit, g->licence, &in.writer, err));
    bci_status status = add_all(&in, path, err);
    if (!warning_list_merge(&in.warnings) && status == BCI_OK)
        status = fail_memory(err);
    for (size_t i = 0; i < in.warnings.count; i++)
        options->warn(in.warnings.places[i], in.warnings.texts[i]);
    arena_free(&in.warnings.memory);
    arena_free(&in.counts.memory);
    return dataset_finish(&in.writer, status, err);
}
