#include "toolkit/report/view/plot.h"

#include "core/base/names.h"
#include "core/os/file.h"
#include "core/signal/units.h"
#include "toolkit/report/charts/page.h"
#include "toolkit/report/view/describe.h"
#include "toolkit/report/view/plot_parts.h"

#include <math.h>
#include <string.h>

#define HIGH_PASS 0.5
#define CLOSE_UP_SECONDS 10.0

/* A stream with the channels to draw. */
typedef struct section {
    trace_request request;
    survey survey;
    size_t channels[MAX_CHANNELS];
} section;

static void choose_usual(const recording *r, section *sections) {
    size_t total = 0;
    for (int pass = 0; pass < 2 && total == 0; pass++) /* with nothing better to show, show everything */
        for (size_t i = 0; i < r->stream_count; i++)
            for (size_t c = 0; c < r->streams[i]->channel_count; c++) {
                channel_kind kind = r->streams[i]->channels[c].kind;
                if (pass == 1 || channel_kind_is_signal(kind) || kind == CHANNEL_MOTION || kind == CHANNEL_MARKER) {
                    sections[i].channels[sections[i].request.channel_count++] = c;
                    total++;
                }
            }
}

static bci_status choose_named(const recording *r, const char *name, section *sections, bci_error *err) {
    suggestion near = {.wrong = name};
    bool found = false;
    for (size_t i = 0; i < r->stream_count; i++)
        for (size_t c = 0; c < r->streams[i]->channel_count; c++) {
            suggestion_offer(&near, r->streams[i]->channels[c].name);
            if (names_match(r->streams[i]->channels[c].name, name) &&
                sections[i].request.channel_count < MAX_CHANNELS) {
                sections[i].channels[sections[i].request.channel_count++] = c;
                found = true;
            }
        }
    return found ? BCI_OK : fail(err, "%s: there is no channel \"%s\"; %s", r->name, name, suggestion_text(&near));
}

static bci_status choose_channels(plot *p, const char *names, section *sections, bci_error *err) {
    if (!names) {
        choose_usual(p->recording, sections);
        return BCI_OK;
    }
    char *rest = arena_text(&p->memory, names);
    if (!rest)
        return fail_memory(err);
    while (rest)
        TRY(choose_named(p->recording, strsep(&rest, ","), sections, err));
    return BCI_OK;
}

static bci_status choose_times(const recording *r, const plot_options *o, double *from, double *to, bci_error *err) {
    double first = 0, last = recording_duration(r);
    if (last == 0 && r->event_count == 0)
        return fail(err, "%s: it has no samples and no events, so there is nothing to draw", r->name);
    if (last == 0) { /* an event list, on any clock */
        first = r->events[0].onset;
        last = first + 1;
        for (const event *e = r->events; e < r->events + r->event_count; e++)
            last = fmax(last, e->onset + fmax(0, e->duration));
    }
    *from = fmax(first, o->from);
    *to = fmin(last, o->to);
    if (!(*from < *to))
        return fail(err, "%s: it runs from %.10g to %.10g s; choose --from and --to within that, the earlier first",
                    r->name, first, last);
    return BCI_OK;
}

static void add_heading(plot *p, double from, double to) {
    const recording *r = p->recording;
    page_begin(&p->page, path_name(r->name));
    buffer_format(&p->page, "<p class=quiet>%sFormat: %s. ",
                  recording_tag(r, "simulated") ? "<b>Simulated data.</b> " : "", r->format);
    if (r->stream_count > 0) {
        buffer_text(&p->page, "Length: ");
        describe_duration(recording_duration(r), &p->page);
        buffer_text(&p->page, ". ");
    }
    if (from > 0 || to < recording_duration(r))
        buffer_format(&p->page, "Shown: %.10g to %.10g s.", from, to);
    buffer_text(&p->page, "</p>\n");
    page_notice(&p->page, r->warnings, r->warning_count);
}

static void add_stream_heading(plot *p, const section *part) {
    const trace_request *q = &part->request;
    page_element(&p->page, "h2", "Stream “%s”", q->stream->name);
    buffer_format(&p->page, "<p class=quiet>%.6g Hz. ", q->stream->rate);
    if (q->channel_count < q->stream->channel_count)
        buffer_format(&p->page, "%zu of %zu channels; <code>--only</code> chooses others. ", q->channel_count,
                      q->stream->channel_count);
    if (q->high_pass > 0)
        buffer_format(&p->page, "High-pass at %g Hz against drift. ", q->high_pass);
    if (q->notch > 0)
        buffer_format(&p->page, "Notch at %g Hz against mains hum. ", q->notch);
    if (q->high_pass > 0 || q->notch > 0)
        buffer_text(&p->page, "<code>--raw</code> shows the traces as stored.");
    buffer_text(&p->page, "</p>\n");
}

/* The close-up starts just before the event nearest the middle, and where there are samples. */
static double close_up_start(const recording *r, const trace_request *q) {
    double middle = (q->from + q->to) / 2, start = middle, distance = (q->to - q->from) / 2;
    for (const event *e = r->events; e < r->events + r->event_count; e++)
        if (fabs(e->onset - middle) < distance) {
            distance = fabs(e->onset - middle);
            start = e->onset - 2;
        }
    size_t next = stream_index_at(q->stream, start);
    start = next < q->stream->samples ? floor(q->stream->times[next]) : q->from;
    return fmax(q->from, fmin(start, q->to - CLOSE_UP_SECONDS));
}

static bci_status add_stream(plot *p, section *part, bool raw, bci_error *err) {
    trace_request *q = &part->request;
    const survey *v = &part->survey;
    bool has_waves = false, drifts = false;
    for (const size_t *c = q->channels; c < q->channels + q->channel_count; c++)
        if (channel_kind_is_signal(q->stream->channels[*c].kind) && q->stream->rate >= 40) {
            has_waves = true;
            drifts |= !v->channels[*c].fault && v->channels[*c].deviation > 2 * v->spectrum.activity[*c];
        }
    if (has_waves && !raw) {
        q->high_pass = drifts || v->offset > 0 ? HIGH_PASS : 0;
        q->notch = 2 * v->mains < q->stream->rate ? v->mains : 0;
    }
    add_stream_heading(p, part);
    TRY(plot_traces(p, q, v, err));
    if (has_waves && q->to - q->from > 3 * CLOSE_UP_SECONDS) {
        trace_request close = *q;
        close.from = close_up_start(p->recording, q);
        close.to = close.from + CLOSE_UP_SECONDS;
        page_element(&p->page, "h3", "Close-up: %.10g to %.10g s", close.from, close.to);
        TRY(plot_traces(p, &close, v, err));
    }
    return plot_spectra(p, q, v, err);
}

static bci_status compose(plot *p, recording *r, const plot_options *o, bci_error *err) {
    double from, to;
    section *sections = ARENA_NEW(&p->memory, section, r->stream_count);
    p->classes = classes_count(&p->memory, r->events, r->event_count, &p->class_count);
    if (!sections || !p->classes)
        return fail_memory(err);
    TRY(choose_times(r, o, &from, &to, err));
    TRY(choose_channels(p, o->channels, sections, err));
    for (size_t i = 0; i < r->stream_count; i++) {
        section *part = &sections[i];
        part->request = (trace_request){r->streams[i], part->channels, part->request.channel_count, from, to};
        TRY(survey_stream(&p->memory, r->streams[i], &part->survey, err));
        TRY(survey_warn(&part->survey, r->streams[i], r, err));
    }
    add_heading(p, from, to);
    if (r->event_count > 0) {
        page_element(&p->page, "h2", "Labels");
        TRY(plot_labels(p, from, to, err));
    }
    for (size_t i = 0; i < r->stream_count; i++)
        if (sections[i].request.channel_count > 0 && r->streams[i]->samples > 0)
            TRY(add_stream(p, &sections[i], o->raw, err));
    return BCI_OK;
}

bci_status plot_recording(recording *r, const plot_options *options, const char *path, bci_error *err) {
    plot p = {.recording = r};
    bci_status status = compose(&p, r, options, err);
    if (status == BCI_OK)
        status = page_save(&p.page, path, err);
    buffer_free(&p.page);
    arena_free(&p.memory);
    return status;
}
