/* A description as text for a terminal. */
#include "core/base/repeats.h"
#include "core/base/settings.h"
#include "toolkit/report/view/describe.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { MOST_ROWS = 40, MOST_WARNINGS = 30, WIDEST_NAME = 48 };

static int width_of(const char *text) {
    int width = 0;
    for (; *text; text++)
        width += (*text & 0xc0) != 0x80;
    return width;
}

/* Pads to `width` characters. Control characters, C1 included, could drive the terminal, so they become spaces. */
static void add_plain(buffer *out, const char *text, int width) {
    for (const unsigned char *c = (const unsigned char *)text; *c; c++) {
        bool is_c1 = c[0] == 0xc2 && c[1] >= 0x80 && c[1] < 0xa0;
        buffer_add(out, *c < 0x20 || *c == 0x7f || is_c1 ? " " : (const char *)c, 1);
        c += is_c1;
    }
    buffer_format(out, "%*s", width > width_of(text) ? width - width_of(text) : 0, "");
}

static int widest(const cJSON *list, const char *key, const char *heading) {
    int width = width_of(heading);
    for (const cJSON *each = list->child; each; each = each->next)
        width = width_of(settings_text(each, key)) > width ? width_of(settings_text(each, key)) : width;
    return width < WIDEST_NAME ? width : WIDEST_NAME;
}

static void add_count(buffer *out, double count, const char *thing, const char *things) {
    buffer_format(out, "%.0f %s", count, count == 1 ? thing : things);
}

static void add_value(buffer *out, double value) {
    double size = fabs(value);
    if (isnan(value))
        buffer_format(out, " %11s", "-");
    else if (size >= 1e10 || (size > 0 && size < 0.1))
        buffer_format(out, " %11.3g", value);
    else
        buffer_format(out, " %11.*f", size >= 1000 || value == floor(value) ? 0 : size >= 10 ? 1 : 2, value);
}

void describe_duration(double seconds, buffer *out) {
    if (seconds < 99.95)
        buffer_format(out, "%.3g s", seconds);
    else if (seconds < 3599.5)
        buffer_format(out, "%.0f min %.0f s", floor(round(seconds) / 60), fmod(round(seconds), 60));
    else
        buffer_format(out, "%.0f h %.0f min", floor(round(seconds / 60) / 60), fmod(round(seconds / 60), 60));
}

static void add_channels(buffer *out, const cJSON *channels) {
    static const char *const columns[] = {"mean", "min", "max", "activity"};
    int names = widest(channels, "name", "channel"), units = widest(channels, "unit", "unit");
    size_t shown = COUNT_OF(columns) - !settings_get(channels->child, "activity");
    buffer_format(out, "  %-*s  %-7s  %-*s", names, "channel", "kind", units, "unit");
    for (size_t i = 0; i < shown; i++)
        buffer_format(out, " %11s", columns[i]);
    for (const cJSON *c = channels->child; c; c = c->next) {
        buffer_text(out, "\n  ");
        add_plain(out, settings_text(c, "name"), names);
        buffer_format(out, "  %-7s  ", settings_text(c, "kind"));
        add_plain(out, settings_is(c, "unit", "uV") ? "µV" : settings_text(c, "unit"), units);
        for (size_t i = 0; i < shown; i++)
            add_value(out, settings_number(c, columns[i]));
        buffer_text(out, settings_bool(c, "bad") ? "  marked bad" : "");
        if (settings_text(c, "fault"))
            buffer_format(out, "  %s", settings_text(c, "fault"));
        if (settings_number(c, "fault_share") < 0.995)
            buffer_format(out, " %.0f %% of the time", 100 * settings_number(c, "fault_share"));
        if (settings_number(c, "missing") > 0)
            buffer_format(out, "  %.0f missing", settings_number(c, "missing"));
    }
    buffer_text(out, "\n");
}

static void add_stream(buffer *out, const cJSON *s) {
    const cJSON *channels = settings_get(s, "channels");
    double rate = settings_number(s, "rate"), samples = settings_number(s, "samples");
    double lost = settings_number(s, "lost_samples"), measured = settings_number(s, "measured_rate");
    buffer_text(out, "\nStream \"");
    add_plain(out, settings_text(s, "name"), 0);
    buffer_text(out, "\": ");
    add_count(out, cJSON_GetArraySize(channels), "channel", "channels");
    buffer_format(out, " at %.6g Hz", rate);
    if (fabs(measured / rate - 1) > 1e-3)
        buffer_format(out, " (%.5g Hz by its clock)", measured);
    buffer_text(out, ", ");
    add_count(out, samples, "sample, ", "samples, ");
    if (lost > 0) {
        add_count(out, settings_number(s, "gaps"), "gap\n  ", "gaps\n  ");
        add_count(out, lost, "sample is", "samples are");
        buffer_format(out, " lost (%.2g %%); the longest gap is ", 100 * lost / (lost + samples));
        describe_duration(settings_number(s, "longest_gap"), out);
    }
    bool only_seams = lost == 0 && settings_number(s, "gaps") > 0;
    if (only_seams)
        add_count(out, settings_number(s, "gaps"), "gap between pieces", "gaps between pieces");
    buffer_text(out, lost > 0 ? ".\n" : only_seams ? ", none lost\n" : "no gaps\n");
    if (settings_number(s, "mains") > 0)
        buffer_format(out, "  Mains hum at %.0f Hz.\n", settings_number(s, "mains"));
    if (settings_number(s, "offset") > 0)
        buffer_format(out,
                      "  Offsets of up to %.3g mV. That is usual in raw data: vendors' displays filter it out, as "
                      "a high-pass will.\n",
                      settings_number(s, "offset") / 1000);
    add_channels(out, channels);
}

static void add_rest(buffer *out, const cJSON *list, int shown) {
    if (cJSON_GetArraySize(list) > shown)
        buffer_format(out, "  and %d more, which --json lists\n", cJSON_GetArraySize(list) - shown);
}

static void add_classes(buffer *out, const cJSON *d) {
    const cJSON *classes = settings_get(d, "classes"), *events = settings_get(d, "events"), *c = classes->child;
    if (!c) {
        buffer_text(out, "\nNo events.\n");
        return;
    }
    buffer_text(out, "\n");
    add_count(out, cJSON_GetArraySize(events), "event in ", "events in ");
    add_count(out, cJSON_GetArraySize(classes), "class", "classes");
    if (!settings_get(d, "recordings"))
        buffer_format(out, ", with onsets from %.13g to %.13g s",
                      round(1e3 * settings_number(events->child, "onset")) / 1e3,
                      round(1e3 * settings_number(events->child->prev, "onset")) / 1e3);
    int width = widest(classes, "label", "label");
    buffer_format(out, "\n  %-*s %7s %11s\n", width, "label", "events", "seconds");
    for (int row = 0; c && row < MOST_ROWS; row++, c = c->next) {
        buffer_text(out, "  ");
        add_plain(out, settings_text(c, "label"), width);
        buffer_format(out, " %7.0f", settings_number(c, "events"));
        add_value(out, settings_number(c, "seconds") > 0 ? settings_number(c, "seconds") : NAN);
        buffer_text(out, "\n");
    }
    add_rest(out, classes, MOST_ROWS);
}

static void add_tags(buffer *out, const cJSON *tags, const char *before) {
    for (const cJSON *t = tags ? tags->child : NULL; t; t = t->next) {
        buffer_text(out, t == tags->child ? before : ", ");
        add_plain(out, t->string, 0);
        buffer_text(out, "=");
        add_plain(out, t->valuestring, 0);
    }
}

static void add_recordings(buffer *out, const cJSON *recordings) {
    int width = widest(recordings, "name", "recording");
    buffer_format(out, "\n  %-*s %11s %7s  tags\n", width, "recording", "seconds", "events");
    const cJSON *r = recordings->child;
    for (int row = 0; r && row < MOST_ROWS; row++, r = r->next) {
        double events = 0;
        for (const cJSON *c = settings_get(r, "classes")->child; c; c = c->next)
            events += settings_number(c, "events");
        buffer_text(out, "  ");
        add_plain(out, settings_text(r, "name"), width);
        add_value(out, settings_number(r, "duration"));
        buffer_format(out, " %7.0f", events);
        add_tags(out, settings_get(r, "tags"), "  ");
        buffer_text(out, "\n");
    }
    add_rest(out, recordings, MOST_ROWS);
}

static void add_heading(buffer *out, const cJSON *d) {
    const char *start = settings_text(d, "start");
    add_plain(out, settings_text(d, "name"), 0);
    buffer_format(out, ": %s", settings_text(d, "format"));
    if (settings_get(d, "recordings")) {
        buffer_text(out, " of ");
        add_count(out, cJSON_GetArraySize(settings_get(d, "recordings")), "recording", "recordings");
    }
    if (settings_get(d, "streams")->child) {
        buffer_text(out, ", ");
        describe_duration(settings_number(d, "duration"), out);
    }
    if (start && strlen(start) > 11)
        buffer_format(out, ", from %.10s %.8s", start, start + 11);
    add_tags(out, settings_get(d, "tags"), "\n  ");
    static const char *const lines[] = {"credit", "licence"};
    for (size_t i = 0; i < COUNT_OF(lines); i++)
        if (settings_text(d, lines[i])) {
            buffer_format(out, "\n  %s: ", lines[i]);
            add_plain(out, settings_text(d, lines[i]), 0);
        }
    buffer_text(out, "\n");
}

static bool list_warnings(warning_list *list, const cJSON *of_recording) {
    bool ok = true;
    for (const cJSON *w = settings_get(of_recording, "warnings")->child; w && ok; w = w->next)
        ok = warning_list_add(list, settings_text(of_recording, "name"), w->valuestring);
    return ok;
}

/* A warning that many recordings share is shown once. */
static void add_warnings(buffer *out, const cJSON *d) {
    const cJSON *recordings = settings_get(d, "recordings");
    warning_list list = {0};
    bool ok = recordings || list_warnings(&list, d);
    for (const cJSON *r = recordings ? recordings->child : NULL; r && ok; r = r->next)
        ok = list_warnings(&list, r);
    out->failed |= !ok || !warning_list_merge(&list);
    buffer_text(out, list.count > 0 ? "\nWarnings\n" : "");
    for (size_t i = 0; i < list.count && i < MOST_WARNINGS; i++) {
        buffer_text(out, "  - ");
        add_plain(out, recordings ? list.places[i] : "", 0);
        buffer_text(out, recordings ? ": " : "");
        add_plain(out, list.texts[i], 0);
        buffer_text(out, "\n");
    }
    if (list.count > MOST_WARNINGS)
        buffer_format(out, "  and %zu more, which --json lists\n", list.count - MOST_WARNINGS);
    arena_free(&list.memory);
}

void describe_text(const cJSON *description, buffer *out) {
    add_heading(out, description);
    if (settings_get(description, "recordings"))
        add_recordings(out, settings_get(description, "recordings"));
    for (const cJSON *s = settings_get(description, "streams")->child; s; s = s->next)
        add_stream(out, s);
    add_classes(out, description);
    add_warnings(out, description);
}
