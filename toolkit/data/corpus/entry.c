#include "toolkit/data/corpus/entry.h"

#include "core/signal/channel_kind.h"
#include "core/signal/units.h"
#include "toolkit/data/corpus/bids.h"
#include "toolkit/data/corpus/join.h"
#include "toolkit/data/corpus/prepare.h"
#include "toolkit/data/files/checksum.h"
#include "toolkit/data/formats/adjust.h"
#include "toolkit/data/formats/label_file.h"
#include "toolkit/data/formats/reader.h"
#include "toolkit/data/labels/pool_file.h"

#include <stdlib.h>
#include <string.h>

static bci_status read_joined(const source *s, recording **out, bci_error *err) {
    size_t count = s->paths.count;
    recording **parts = calloc(count, sizeof *parts);
    if (!parts)
        return fail_memory(err);
    bci_status status = recording_new(s->name, out, err);
    for (size_t i = 0; i < count && status == BCI_OK; i++)
        status = recording_read(s->paths.names[i], s->read, &parts[i], err);
    if (status == BCI_OK)
        status = recording_join(*out, parts, count, err);
    for (size_t i = 0; i < count; i++)
        recording_free(parts[i]);
    free(parts);
    return status;
}

bci_status recording_add_labels(recording *r, const char *path, double offset, bci_error *err) {
    pool_file rows = {0};
    bci_status status = label_file_read(path, &rows, err);
    if (status == BCI_OK)
        status = pool_apply(&rows, offset, r, NULL, err);
    pool_free(&rows);
    return status;
}

static bci_status read_files(const source *s, recording **out, bci_error *err) {
    TRY(s->paths.count > 1 ? read_joined(s, out, err) : recording_read(s->paths.names[0], s->read, out, err));
    recording *r = *out;
    if (s->bids_channels)
        TRY(bids_apply_channels(r, s->bids_channels, err));
    if (s->bids_events)
        TRY(bids_apply_events(r, s->bids_events, err));
    if (s->pool && s->pool_replaces)
        r->event_count = 0;
    if (s->pool)
        TRY(recording_add_labels(r, s->pool, s->pool_offset, err));
    for (size_t i = 0; i < s->notes.count; i++)
        TRY(recording_warn(r, err, "%s", s->notes.names[i]));
    bci_status status = recording_prepare(r, s->rule, tags_get(&s->tags, "label"), err);
    return fail_at(err, status, "%s", r->name);
}

static bool has_signal_like(const recording *r, const char *unit, const char *kind) {
    for (size_t i = 0; i < r->stream_count; i++)
        for (const channel *c = r->streams[i]->channels; c < r->streams[i]->channels + r->streams[i]->channel_count;
             c++) {
            bool same_unit =
                unit && (strcmp(c->unit, unit) == 0 || (unit_microvolts(unit) == 1 && unit_microvolts(c->unit) == 1));
            if ((same_unit && channel_kind_is_signal(c->kind)) || (kind && c->kind == channel_kind_named(kind)))
                return true;
        }
    return false;
}

/* A data set has its rates, units and kinds, so an option counts as obeyed if it gives one of them. */
static void note_agreeing_options(const recording *r, const cJSON *options) {
    if (has_signal_like(r, cJSON_GetStringValue(settings_peek(options, "unit")), NULL))
        settings_get(options, "unit");
    if (has_signal_like(r, NULL, cJSON_GetStringValue(settings_peek(options, "kind"))))
        settings_get(options, "kind");
    if (recording_has_rate(r, cJSON_GetNumberValue(settings_peek(options, "rate"))))
        settings_get(options, "rate");
}

bci_status source_load(const source *s, recording **out, bci_error *err) {
    recording *r = NULL;
    bci_status status = s->set ? dataset_load(s->set, s->index, &r, err) : read_files(s, &r, err);
    for (size_t i = 0; i < s->tags.count && status == BCI_OK; i++)
        status = recording_set_tag(r, s->tags.items[i].key, s->tags.items[i].value, err);
    if (status == BCI_OK && s->set)
        status = recording_mark_bad(r, s->read, err);
    if (status == BCI_OK && s->set)
        note_agreeing_options(r, s->read);
    if (status == BCI_OK && s->labels)
        status = recording_add_labels(r, s->labels, 0, err);
    if (status == BCI_OK)
        status = recording_settle_channels(r, err);
    if (status == BCI_OK)
        *out = r;
    else
        recording_free(r);
    return status;
}

bci_status source_checksum(const source *s, char hex[65], bci_error *err) {
    if (!s->set)
        return checksum_files(&s->paths, hex, err);
    snprintf(hex, 65, "%s", s->set->entries[s->index].sha256);
    return BCI_OK;
}

bci_status source_default_tags(arena *a, const source *s, tag_list *tags, bci_error *err) {
    const tag defaults[] = {{"subject", DEFAULT_TAG}, {"session", DEFAULT_TAG}, {"run", s->name}};
    for (size_t i = 0; i < COUNT_OF(defaults); i++)
        if (!tags_get(tags, defaults[i].key))
            TRY(tags_set(a, tags, defaults[i].key, defaults[i].value, err));
    return BCI_OK;
}
