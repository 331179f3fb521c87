/* A row for each sample: the time in seconds, the channels and, if there are events, the label of the one that covers
 * it. Simulated samples say so in a column, as a comment would trip most programs. A recording with no signal gives a
 * row for each event. */
#include "core/signal/text/csv_cell.h"
#include "toolkit/data/formats/reader.h"
#include "toolkit/data/formats/writers.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* With few digits where those give the same float back. */
static void write_value(FILE *file, float value) {
    char text[32] = ",NaN";
    for (int digits = 7; !isnan(value) && digits <= 9; digits++) {
        snprintf(text, sizeof text, ",%.*g", digits, value);
        if (strtof(text + 1, NULL) == value)
            break;
    }
    fputs(text, file);
}

static void write_event_list(const recording *r, FILE *file) {
    fputs("onset,duration,label\n", file);
    for (size_t i = 0; i < r->event_count; i++) {
        const event *e = &r->events[i];
        fprintf(file, isnan(e->duration) ? "%.15g,n/a" : "%.15g,%.15g", e->onset, e->duration);
        csv_write_text(file, e->label);
        fputc('\n', file);
    }
}

/* An event covers the samples from the one nearest its onset until it ends or the next event begins. */
typedef struct labeller {
    const event *next, *end, *current;
    double half;   /* of a period */
    size_t intact; /* events that got a run of their own, not cut short */
} labeller;

static const char *label_at(labeller *l, double time) {
    const event *before = l->current, *started = NULL;
    bool lasts = before && time < before->onset + before->duration - l->half;
    for (; l->next < l->end && l->next->onset <= time + l->half; l->next++)
        if (!started || !(l->next->duration < started->duration))
            started = l->next;
    l->current = started ? started : lasts ? before : NULL;
    l->intact += started && !lasts && !(before && strcmp(before->label, started->label) == 0);
    return l->current ? l->current->label : "";
}

static bool needs_mark(const recording *r) {
    bool plain = true;
    size_t channels = r->stream_count > 0 ? r->streams[0]->channel_count : 0;
    for (size_t i = 0; i < channels + r->event_count; i++)
        for (const char *at = i < channels ? r->streams[0]->channels[i].name : r->events[i - channels].label; *at; at++)
            plain &= (unsigned char)*at < 0x80;
    return !plain;
}

bci_status write_csv(recording *r, const output *out, bci_error *err) {
    FILE *file = out->stream;
    /* Excel takes text for UTF-8 only after a byte-order mark. */
    fputs(needs_mark(r) ? "\xef\xbb\xbf" : "", file);
    if (r->stream_count == 0) {
        write_event_list(r, file);
        return BCI_OK;
    }
    const stream *s = r->streams[0];
    labeller labels = {
        .next = r->events, .end = r->event_count ? r->events + r->event_count : r->events, .half = 0.5 / s->rate};
    fputs("time", file);
    for (const channel *c = s->channels; c < s->channels + s->channel_count; c++) {
        const char *heading = c->bad ? arena_format(&r->memory, "%s" CSV_BAD_MARK, c->name) : c->name;
        if (!heading)
            return fail_memory(err);
        csv_write_text(file, heading);
    }
    bool simulated = recording_tag(r, "simulated");
    fputs(simulated ? ",simulated" : "", file);
    fputs(r->event_count > 0 ? ",label\n" : "\n", file);
    for (size_t i = 0; i < s->samples; i++) {
        fprintf(file, "%.13g", s->times[i]);
        for (size_t c = 0; c < s->channel_count; c++)
            write_value(file, s->values[i * s->channel_count + c]);
        fputs(simulated ? ",1" : "", file);
        if (i > 0 && is_gap(s->times[i - 1], s->times[i], s->rate) && labels.current && !(labels.current->duration > 0))
            labels.current = NULL; /* an instant does not run on across a gap */
        if (r->event_count > 0)
            csv_write_text(file, label_at(&labels, s->times[i]));
        if (fputc('\n', file) == EOF || ferror(file))
            return fail_errno(err, "cannot write it");
        if (i % RELEASE_SAMPLES == 0)
            stream_release(s, i);
    }
    if (labels.intact < r->event_count)
        TRY(recording_warn(
            r, err,
            "a row has one label, so %zu of %zu events were hidden, joined to the one before or cut it short; XDF "
            "and EDF keep them all",
            r->event_count - labels.intact, r->event_count));
    if (s->samples >= 1 << 20)
        TRY(recording_warn(r, err, "it has %zu rows, but a spreadsheet shows only 1048576", s->samples + 1));
    return BCI_OK;
}
