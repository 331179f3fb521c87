/* Emotiv's CSV files. Both kinds start with a line of key:value pairs. TestBench lists its columns there, after
 * "labels:"; EmotivPRO has a header below it, and leaves cells empty where a slower stream has no value. The title and
 * the subject, which often name a person, are not copied. */
#include "core/signal/units.h"
#include "toolkit/data/formats/sheet.h"

#include <math.h>
#include <string.h>

static int judge(table *t) {
    span all = t->text.all;
    bool titled = span_after((span){all.at, all.size < 200 ? all.size : 200}, "title:").at;
    bool known = span_after(all, "labels:COUNTER").at || span_after(all, "sampling rate:eeg_").at;
    return (titled && known) || table_column(t, "eeg.counter") >= 0 ? PROBE_CERTAIN : PROBE_NO;
}

static int probe(const file_view *file) {
    return sheet_probe(file, "counter", judge);
}

static bci_status take_labels(table *t, span labels, bci_error *err) {
    const char **names = NULL;
    size_t count = 0;
    for (const char *at = labels.at, *end = at + labels.size; at < end && !strchr(",;\t|\"\r\n", *at);) {
        const char *first = at;
        while (at < end && !strchr(" ,;\t|\"\r\n", *at))
            at++;
        if (count == TABLE_MAX_COLUMNS)
            return fail(err, "line 1: a table may have at most %d columns", TABLE_MAX_COLUMNS);
        if (!arena_grow(&t->memory, &names, count, sizeof *names) ||
            !(names[count++] = arena_text_n(&t->memory, first, (size_t)(at - first))))
            return fail_memory(err);
        while (at < end && *at == ' ')
            at++;
    }
    t->names = names;
    t->column_count = count;
    return BCI_OK;
}

static bci_status plan_column(sheet *s, sheet_stream *eeg, int column, bci_error *err) {
    const char *name = s->table.names[column];
    name += span_starts(span_of(name), "EEG.") ? 4 : 0;
    channel_kind kind = span_is(span_of(name), "rawcq") ? CHANNEL_QUALITY : channel_kind_guess(name);
    if (span_is(span_of(name), "counter"))
        eeg->counter = column;
    else if (span_is(span_of(name), "timestamp|time_stamp_s"))
        eeg->time = column;
    else if (span_is(span_of(name), "time_stamp_ms"))
        eeg->milliseconds = column;
    else if (span_is(span_of(name), "markerindex"))
        eeg->marker_index = column;
    else if (span_is(span_of(name), "markervalueint") && table_column(&s->table, "markerindex") >= 0)
        eeg->marker_value = column;
    else if (span_is(span_of(name), "marker|markervalueint|marker_hardware|markerhardware"))
        sheet_add_marks(eeg, column, false);
    else if (*name && !span_is(span_of(name), "originaltimestamp|markertype"))
        return sheet_add_channel(
            s, eeg, column,
            (channel){name, kind == CHANNEL_EEG ? "uV" : "", kind == CHANNEL_SIGNAL ? CHANNEL_OTHER : kind}, 1, err);
    return BCI_OK;
}

static bci_status plan_slower_streams(sheet *s, bci_error *err) {
    static const struct {
        const char *prefix, *name, *rate_key;
        channel_kind kind;
    } slower[] = {{"MOT.", "motion", "mot_", CHANNEL_MOTION},
                  {"POW.", "power", "pow_", CHANNEL_OTHER},
                  {"PM.", "metrics", "pm_", CHANNEL_OTHER},
                  {"EQ.", "quality", "eq_", CHANNEL_QUALITY}};
    const table *t = &s->table;
    for (size_t k = 0; k < COUNT_OF(slower) && s->streams[0].time >= 0; k++) {
        sheet_stream *to = NULL;
        for (int c = 0; c < (int)t->column_count; c++) {
            span name = span_of(t->names[c]);
            if (!span_starts(name, slower[k].prefix) || span_starts(name, "MOT.Counter|MOT.Interpolated"))
                continue;
            if (!to)
                TRY(sheet_add_stream(s, slower[k].name, sheet_stated(t, slower[k].rate_key), &to, err));
            to->time = s->streams[0].time;
            to->stamped_samples.side = true;
            to->stamped_samples.time_unit = 1;
            TRY(sheet_add_channel(s, to, c, (channel){NULL, "", slower[k].kind}, 1, err));
        }
    }
    return BCI_OK;
}

static bci_status plan(sheet *s, bci_error *err) {
    table *t = &s->table;
    span labels = span_after((span){t->text.all.at, (size_t)(t->body.rest.at - t->text.all.at)}, "labels:");
    t->preamble.size = (size_t)(t->body.rest.at - t->preamble.at); /* a short first line may pass for the header */
    if (labels.at)
        TRY(take_labels(t, labels, err));
    if (!t->names)
        return fail(err, "the names of the columns are missing; an Emotiv file has them in its first or second line");
    double rate = sheet_stated(t, labels.at ? "sampling:" : "rate:eeg_");
    rate = isnan(rate) ? sheet_stated(t, "sampling rate:") : rate; /* of a file with one stream */
    sheet_stream *eeg;
    TRY(sheet_add_stream(s, "eeg", rate, &eeg, err));
    eeg->stamped_samples.rate_stated = !isnan(rate);
    eeg->stamped_samples.time_unit = 1;
    bool detections = false;
    for (int c = 0; c < (int)t->column_count; c++) {
        detections |= span_starts(span_of(t->names[c]), "FE.|MC.");
        if (!span_starts(span_of(t->names[c]), "MOT.|POW.|PM.|EQ.|FE.|MC."))
            TRY(plan_column(s, eeg, c, err));
    }
    if (detections)
        TRY(recording_warn(s->recording, err, "Emotiv's own detections (the FE and MC columns) were left out"));
    return plan_slower_streams(s, err);
}

static bci_status read_emotiv(const file_view *file, const cJSON *options, recording *r, bci_error *err) {
    return sheet_read(file, options, r, plan, err);
}

const reader reader_emotiv = {"emotiv", "CSV files of Emotiv TestBench and EmotivPRO", probe, read_emotiv};
