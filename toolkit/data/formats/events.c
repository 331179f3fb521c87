/* Event lists with no signals: pool files, BIDS events and Audacity labels. Rows are kept as they are written, on the
 * file's own clock; overlaps are settled only when a pool labels a recording. */
#include "toolkit/data/files/zip.h"
#include "toolkit/data/formats/sheet.h"
#include "toolkit/data/labels/pool_file.h"
#include "toolkit/data/labels/pool_layout.h"

/* BIDS asks only for these two columns. Such a list has no labels to give, but must not pass for a signal. */
static int judge_unlabelled(table *t) {
    pool_layout layout;
    bci_error ignored;
    bool bids = table_column(t, "onset") == 0 && table_column(t, "duration") == 1;
    return bids && pool_find_layout(t, &layout, &ignored) != BCI_OK ? PROBE_LIKELY : PROBE_NO;
}

static int probe(const file_view *file) {
    int certainty = pool_probe(file);
    return certainty != PROBE_NO ? certainty : sheet_probe(file, "onset", judge_unlabelled);
}

static bci_status copy_rows(const pool_file *p, double rate, recording *r, bci_error *err) {
    if (p->scale == POOL_ITEMS)
        return fail(err, "it lists %zu labels without times; give it with its recording, as --labels", p->items);
    if (p->scale == POOL_SAMPLES && isnan(rate))
        return fail(err, "its events count samples; give --rate, or give it with its recording, as --labels");
    double per_second = p->scale == POOL_SAMPLES ? rate : 1;
    for (size_t i = 0; i < p->count; i++)
        TRY(recording_add_event(r, p->rows[i].start / per_second,
                                p->rows[i].duration / (p->durations_in_seconds ? 1 : per_second), p->rows[i].label,
                                err));
    for (size_t i = 0; i < p->warning_count; i++)
        TRY(recording_warn(r, err, "%s", p->warnings[i]));
    return BCI_OK;
}

static bci_status read_events(const file_view *file, const cJSON *options, recording *r, bci_error *err) {
    if (sheet_probe(file, "onset", judge_unlabelled) != PROBE_NO)
        return fail(err, "the events have no labels; name the column that tells them apart trial_type, or add one");
    if (settings_get(options, "time_unit"))
        TRY(recording_warn(r, err,
                           "--time-unit does not apply to event lists; give the unit in the heading, as in onset_ms"));
    const char *encoding = zip_recognise(file) ? NULL : settings_text(options, "encoding");
    decoded_text text = {0};
    pool_file p = {0};
    bci_status status = encoding ? text_decode(file, encoding, &text, err) : BCI_OK;
    const file_view decoded = {file->path, (const uint8_t *)text.all.at, text.all.size};
    if (status == BCI_OK)
        status = pool_parse(encoding ? &decoded : file, &p, err);
    if (status == BCI_OK)
        status = copy_rows(&p, settings_number(options, "rate"), r, err);
    pool_free(&p);
    text_free(&text);
    return status;
}

const reader reader_events = {"events", "event lists: pool files, BIDS events, Audacity labels", probe, read_events};
