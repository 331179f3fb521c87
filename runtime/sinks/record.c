#include "core/os/file.h"
#include "core/os/path.h"
#include "core/signal/player.h"
#include "core/signal/xdf/xdf.h"
#include "runtime/loop/queue.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define FLUSH_SECONDS 0.2
#define SYNC_SECONDS 5.0

static const struct {
    message_kind kind;
    const char *name, *type;
} logs[] = {{MESSAGE_MARKER, "markers", XDF_EVENTS},
            {MESSAGE_DECISION, "decisions", "Decisions"},
            {MESSAGE_PILOT, "pilot", "Overrides"},
            {MESSAGE_COMMAND, "commands", "Commands"}};

/* Samples wait for the next flush, so that each stream's go out as one chunk. */
typedef struct pending {
    size_t id;
    buffer times, values;
} pending;

typedef struct recorder {
    FILE *file;
    xdf_writer *writer; /* from the first sample on, which is when time 0 is known */
    size_t log_ids[COUNT_OF(logs)], stream_count;
    pending streams[MAX_STREAMS];
    double flushed, synced;
    buffer text;
    struct {
        char name[128];
        size_t id;
    } senders[16]; /* if there are several marker streams, so many keep their names */
    size_t sender_count;
} recorder;

static bci_status open_sink(sink *s, bci_error *err) {
    if (!*s->address)
        return fail_usage(err, "name the file to record to");
    recorder *r = s->data = calloc(1, sizeof *r);
    if (!r)
        return fail_memory(err);
    s->wants = MESSAGE_SAMPLES | MESSAGE_MARKER | MESSAGE_DECISION | MESSAGE_PILOT | MESSAGE_COMMAND;
    r->file = fopen(s->address, "wbxe");
    if (!r->file && errno == EEXIST)
        return fail(err, "%s: it exists, and a recording is never overwritten; choose another name", s->address);
    return r->file ? BCI_OK : fail_errno(err, "%s: cannot record to it", s->address);
}

static bci_status start(sink *s, recorder *r, bci_error *err) {
    const recording facts = {.unix_start = unix_seconds() - loop_time(s->loop),
                             .tags = &(tag){CUES_TAG, loop_any_marker(s->loop) ? "any" : "classes"},
                             .tag_count = s->model && s->model->needs_markers};
    TRY(xdf_start(r->file, &facts, &r->writer, err));
    for (const stream *each; (each = loop_stream(s->loop, r->stream_count)); r->stream_count++)
        TRY(xdf_add_stream(r->writer, each, &r->streams[r->stream_count].id, err));
    for (size_t i = 0; i < COUNT_OF(logs); i++)
        TRY(xdf_add_marker_stream(r->writer, logs[i].name, logs[i].type, &r->log_ids[i], err));
    return BCI_OK;
}

static bci_status write_samples(recorder *r, bci_error *err) {
    for (pending *p = r->streams; p < r->streams + r->stream_count; p++) {
        if (p->times.failed || p->values.failed)
            return fail_memory(err);
        if (p->times.size > 0)
            TRY(xdf_add_samples(r->writer, p->id, (const float *)p->values.data, (const double *)p->times.data,
                                p->times.size / sizeof(double), err));
        buffer_clear(&p->times);
        buffer_clear(&p->values);
    }
    return BCI_OK;
}

static bci_status find_sender(recorder *r, const char *name, size_t *id, bci_error *err) {
    size_t i = 0;
    while (i < r->sender_count && strcmp(r->senders[i].name, name) != 0)
        i++;
    if (i == COUNT_OF(r->senders) || strlen(name) >= sizeof r->senders->name)
        return BCI_OK;
    if (i == r->sender_count) {
        TRY(xdf_add_marker_stream(r->writer, name, XDF_EVENTS, &r->senders[i].id, err));
        memcpy(r->senders[r->sender_count++].name, name, strlen(name) + 1);
    }
    *id = r->senders[i].id;
    return BCI_OK;
}

static bci_status write_message(sink *s, const message *m, bci_error *err) {
    enum { MOST_PENDING = 1 << 16 };
    recorder *r = s->data;
    if (!r->writer && isnan(loop_time(s->loop)))
        return BCI_OK;
    if (!r->writer)
        TRY(start(s, r, err));
    if (m->kind == MESSAGE_SAMPLES) {
        pending *p = &r->streams[m->samples.stream];
        buffer_add(&p->times, m->samples.times, m->samples.count * sizeof *m->samples.times);
        buffer_add(&p->values, m->samples.values,
                   m->samples.count * m->samples.channel_count * sizeof *m->samples.values);
        return p->values.size > MOST_PENDING ? write_samples(r, err) : BCI_OK;
    }
    bool is_marker = m->kind == MESSAGE_MARKER, is_decision = m->kind == MESSAGE_DECISION;
    const char *text = is_marker ? m->marker.label : is_decision ? m->decision.json : m->text;
    buffer_clear(&r->text);
    buffer_add(&r->text, text, strlen(text) - is_decision); /* without the line's end */
    TRY(buffer_check(&r->text, err));
    size_t id = SIZE_MAX;
    for (size_t i = 0; i < COUNT_OF(logs); i++)
        id = logs[i].kind == m->kind ? r->log_ids[i] : id;
    if (is_marker && m->marker.sender && loop_marker_sources(s->loop) > 1)
        TRY(find_sender(r, m->marker.sender, &id, err));
    const event entry = {.onset = m->time, .duration = is_marker ? m->marker.duration : 0, .label = r->text.data};
    return id == SIZE_MAX ? BCI_OK : xdf_add_marker(r->writer, id, entry, err);
}

static bci_status take(sink *s, const message *m, bci_error *err) {
    bci_status status = write_message(s, m, err);
    return fail_at(err, status, "%s", s->address);
}

static bci_status tick(sink *s, bci_error *err) {
    recorder *r = s->data;
    double now = monotonic_seconds();
    if (!r->writer || now - r->flushed < FLUSH_SECONDS)
        return BCI_OK;
    r->flushed = now;
    bci_status status = write_samples(r, err);
    if (status == BCI_OK)
        status = xdf_flush(r->writer, err);
    if (status == BCI_OK && now - r->synced >= SYNC_SECONDS) {
        r->synced = now;
        file_sync(r->file); /* against a power cut; a file system that cannot is no reason to stop */
    }
    return fail_at(err, status, "%s", s->address);
}

static bci_status close_sink(sink *s, bci_error *err) {
    recorder *r = s->data;
    if (!r)
        return BCI_OK;
    bci_status status = r->writer ? xdf_end(r->writer, write_samples(r, err), err) : BCI_OK;
    if (r->file && fclose(r->file) != 0 && status == BCI_OK)
        status = fail_errno(err, "cannot write it");
    if (r->file && !r->writer)
        file_remove(s->address); /* no sample came, and an empty file would only block the name */
    for (size_t i = 0; i < r->stream_count; i++) {
        buffer_free(&r->streams[i].times);
        buffer_free(&r->streams[i].values);
    }
    buffer_free(&r->text);
    free(r);
    return fail_at(err, status, "%s", s->address);
}

const sink_type sink_record = {
    .name = "record",
    .usage = "record:FILE.xdf",
    .summary = "everything, in XDF; the same as --record",
    .flags = SINK_PATIENT,
    .open = open_sink,
    .take = take,
    .tick = tick,
    .close = close_sink,
};
