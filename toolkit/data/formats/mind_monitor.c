/* Mind Monitor (once Muse Monitor): rows of band powers, raw EEG and motion at an interval that the user sets, mixed
 * with rows that hold only an event. The rate is in the time stamps alone. */
#include "core/signal/units.h"
#include "toolkit/data/formats/sheet.h"

#include <math.h>

static int judge(table *t) {
    return table_column(t, "timestamp") >= 0 && table_column(t, "raw_tp9") >= 0 ? PROBE_CERTAIN : PROBE_NO;
}

static int probe(const file_view *file) {
    return sheet_probe(file, "raw_tp9", judge);
}

static channel describe(const char *name) {
    if (span_starts(span_of(name), "raw_"))
        return (channel){NULL, "uV", CHANNEL_EEG};
    channel_kind kind = channel_kind_guess(name);
    if (kind == CHANNEL_MOTION)
        return (channel){NULL, span_starts(span_of(name), "gyro") ? "deg/s" : "g", kind};
    return (channel){NULL, "", channel_kind_is_signal(kind) ? CHANNEL_OTHER : kind};
}

static bci_status plan(sheet *s, bci_error *err) {
    const table *t = &s->table;
    if (!t->names)
        return fail(err, "the header is missing; try --format delimited");
    sheet_stream *to;
    TRY(sheet_add_stream(s, "raw", NAN, &to, err));
    to->time = table_column(t, "timestamp");
    int elements = table_column(t, "elements");
    sheet_add_marks(to, elements, false);
    for (int c = 0; c < (int)t->column_count; c++)
        if (c != elements && c != to->time && *t->names[c])
            TRY(sheet_add_channel(s, to, c, describe(t->names[c]), 1, err));
    return BCI_OK;
}

static bci_status read_monitor(const file_view *file, const cJSON *options, recording *r, bci_error *err) {
    TRY(sheet_read(file, options, r, plan, err));
    if (r->streams[0]->rate > 100)
        return BCI_OK;
    return recording_warn(r, err,
                          "the rows come at %.3g Hz, so the RAW columns are single values and not an EEG "
                          "signal; for that, set Mind Monitor's recording interval to Constant",
                          r->streams[0]->rate);
}

const reader reader_mind_monitor = {"mind-monitor", "CSV files of Mind Monitor and Muse Monitor", probe, read_monitor};
