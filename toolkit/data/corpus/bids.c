#include "toolkit/data/corpus/bids.h"

#include "core/base/names.h"
#include "core/base/settings.h"
#include "core/signal/text/json.h"
#include "core/signal/text/table.h"
#include "toolkit/data/labels/pool_file.h"

#include <string.h>

bool bids_is_data(const char *name) {
    const char *file = path_name(name), *suffix = strrchr(file, '_');
    return strncmp(file, "sub-", 4) == 0 && suffix && span_starts(span_of(suffix), "_eeg.|_ieeg.|_emg.") &&
           !span_is(span_of(path_extension(file)), ".json|.eeg|.vmrk|.fdt") &&
           !span_starts(span_of(name), "derivatives/|sourcedata/");
}

bool bids_is_recording(const char *name) {
    return bids_is_data(name) && span_is(span_of(path_extension(name)), ".edf|.bdf|.vhdr|.set|.gdf|.xdf|.fif");
}

bci_status bids_tags(arena *a, const char *name, tag_list *tags, bci_error *err) {
    const char *at = path_name(name);
    if (strncmp(at, "sub-", 4) != 0)
        return BCI_OK;
    for (size_t length = 0; at == path_name(name) || at[-1] == '_'; at += length + 1) {
        length = strcspn(at, "_.");
        span key = {at, strcspn(at, "-")};
        if (key.size == 0 || key.size + 1 >= length)
            continue;
        const char *text = span_is(key, "sub")   ? "subject"
                           : span_is(key, "ses") ? "session"
                                                 : arena_text_n(a, at, key.size);
        TRY(tags_set(a, tags, text, arena_text_n(a, at + key.size + 1, length - key.size - 1), err));
    }
    return BCI_OK;
}

static bool has_entity(const char *file, const char *entity, size_t length) {
    for (const char *end = strchr(file, '_'); end; file = end + 1, end = strchr(file, '_'))
        if ((size_t)(end - file) == length && memcmp(file, entity, length) == 0)
            return true;
    return false;
}

/* A side file applies if it lies in the recording's folder or above, and the recording has all of its entities. */
static bool inherits(const char *name, const char *side, const char *suffix) {
    const char *entity = path_name(side), *last = strrchr(entity, '_');
    if (!last || strcmp(last, suffix) != 0 || strncmp(name, side, (size_t)(entity - side)) != 0)
        return false;
    for (; entity < last; entity += strcspn(entity, "_") + 1)
        if (!has_entity(path_name(name), entity, strcspn(entity, "_")))
            return false;
    return true;
}

const char *bids_side_file(const listing *files, const char *name, const char *suffix) {
    const char *best = NULL;
    for (size_t i = 0; i < files->count; i++)
        if (inherits(name, files->names[i], suffix) && (!best || strlen(files->names[i]) > strlen(best)))
            best = files->names[i];
    return best;
}

bci_status bids_credit(arena *a, const char *folder, const char **credit, const char **licence, bci_error *err) {
    const char *path = arena_format(a, "%s/dataset_description.json", folder);
    if (!path)
        return fail_memory(err);
    cJSON *root = NULL;
    if (file_exists(path))
        TRY(json_load(path, &root, err));
    size_t count;
    const char **authors = settings_texts(a, root, "Authors", &count), *terms = settings_text(root, "License");
    *credit = authors ? "" : NULL;
    for (size_t i = 0; *credit && i < count; i++)
        *credit = arena_format(a, "%s%s%s", *credit, i > 0 ? ", " : "", authors[i]);
    *licence = arena_text(a, terms ? terms : "");
    cJSON_Delete(root);
    return *credit && *licence ? BCI_OK : fail_memory(err);
}

static channel_kind kind_of(span type) {
    static const struct {
        const char *types;
        channel_kind kind;
    } kinds[] = {{"EEG|ECOG|SEEG|DBS", CHANNEL_EEG},
                 {"EMG", CHANNEL_EMG},
                 {"EOG|HEOG|VEOG", CHANNEL_EOG},
                 {"ECG", CHANNEL_ECG},
                 {"TRIG", CHANNEL_MARKER},
                 {"SYSCLOCK", CHANNEL_TIME},
                 {"ACCEL|GYRO|MAGN|ORNT|POS|VEL", CHANNEL_MOTION}};
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (span_is(type, kinds[i].types))
            return kinds[i].kind;
    return CHANNEL_OTHER;
}

static bci_status apply_channel_rows(recording *r, table *t, bci_error *err) {
    int name_column = table_column(t, "name"), type = table_column(t, "type"), quality = table_column(t, "status");
    if (name_column < 0 || type < 0)
        return fail(err, "a BIDS channel table needs the columns \"name\" and \"type\"");
    size_t absent = 0;
    while (table_next(t)) {
        const char *name = table_text(&t->memory, t, name_column);
        if (!name)
            return fail_memory(err);
        channel *c = recording_channel(r, name);
        absent += !c;
        if (c && !cell_is_missing(table_cell(t, type)))
            c->kind = kind_of(table_cell(t, type).text);
        if (c)
            c->bad |= span_is(table_cell(t, quality).text, "bad");
    }
    return absent ? recording_warn(r, err, "channels.tsv names %zu channels that the file lacks", absent) : BCI_OK;
}

bci_status bids_apply_channels(recording *r, const char *path, bci_error *err) {
    file_view file;
    TRY(file_open(path, &file, err));
    table t;
    bci_status status = table_open(&file, NULL, &t, err);
    if (status == BCI_OK)
        status = apply_channel_rows(r, &t, err);
    table_close(&t);
    file_close(&file);
    return fail_at(err, status, "%s", path);
}

static bci_status replace_events(recording *r, const pool_file *rows, bci_error *err) {
    if (rows->count > 0)
        r->event_count = 0;
    size_t outside = 0;
    for (size_t i = 0; i < rows->count; i++) {
        const pool_row *row = &rows->rows[i];
        outside += row->start < 0 || row->start > recording_duration(r);
        TRY(recording_add_event(r, row->start, row->duration, row->label, err));
    }
    for (size_t i = 0; i < rows->warning_count; i++)
        TRY(recording_warn(r, err, "events.tsv: %s", rows->warnings[i]));
    if (outside > 0)
        TRY(recording_warn(r, err, "%zu rows of events.tsv start outside the recording", outside));
    return recording_finish(r, err);
}

bci_status bids_apply_events(recording *r, const char *path, bci_error *err) {
    pool_file rows = {0}, timed = {0};
    bci_status status = pool_read(path, &rows, err);
    if (status == BCI_OK) {
        status = pool_in_seconds(&rows, r, &timed, err);
        status = fail_at(err, status, "%s", path);
    }
    if (status == BCI_OK)
        status = replace_events(r, &timed, err);
    pool_free(&timed);
    pool_free(&rows);
    return status;
}
