/* EEG recorded by muse-lsl: time stamps in seconds, the headband's channels, and a column for each marker stream. */
#include "core/signal/units.h"
#include "toolkit/data/formats/delimited.h"

static int judge(table *t) {
    bool named = table_column(t, "timestamps") >= 0 && table_column(t, "tp9") >= 0 && table_column(t, "af7") >= 0;
    return named && t->column_count <= 10 ? PROBE_LIKELY : PROBE_NO;
}

static int probe(const file_view *file) {
    return sheet_probe(file, "timestamps", judge);
}

static bci_status plan(sheet *s, bci_error *err) {
    const table *t = &s->table;
    if (!t->names)
        return fail(err, "the header is missing; try --format delimited");
    sheet_stream *to;
    TRY(sheet_add_stream(s, "eeg", 256, &to, err));
    to->time = table_column(t, "timestamps");
    for (int c = 0; c < (int)t->column_count; c++) {
        channel_kind kind = channel_kind_guess(t->names[c]);
        span name = span_of(t->names[c]);
        bool electrode = kind == CHANNEL_EEG || span_after(name, "aux").at; /* others were added by the user */
        if (kind == CHANNEL_MARKER || channel_class_rank(name.at) == CLASS_NAME_SURE)
            sheet_add_marks(to, c, kind != CHANNEL_MARKER);
        else if (c != to->time && name.size > 0 && !span_starts(name, "unnamed:"))
            TRY(sheet_add_channel(
                s, to, c,
                (channel){NULL, electrode ? "uV" : "", electrode || kind != CHANNEL_SIGNAL ? kind : CHANNEL_OTHER}, 1,
                err));
    }
    /* The file is written in pieces, and the marker column may first appear in a later one. */
    if (to->mark_count == 0)
        sheet_add_marks(to, (int)to->width++, false);
    return BCI_OK;
}

static bci_status read_muse(const file_view *file, const cJSON *options, recording *r, bci_error *err) {
    return sheet_read(file, options, r, plan, err);
}

const reader reader_muse_lsl = {"muse-lsl", "CSV files of muse-lsl", probe, read_muse};
