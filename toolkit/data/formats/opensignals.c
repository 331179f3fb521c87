/* The text files of OpenSignals, from BITalino and biosignalsplux. A line of JSON above the rows describes each device:
 * its columns, and the sensor on each analogue input. The devices' columns stand side by side. */
#include "core/signal/channel_kind.h"
#include "toolkit/data/formats/sheet.h"

#include <math.h>
#include <string.h>

static int judge(table *t) {
    return span_after((span){t->text.all.at, t->text.all.size < 200 ? t->text.all.size : 200}, "OpenSignals Text File")
                   .at
               ? PROBE_CERTAIN
               : PROBE_NO;
}

static int probe(const file_view *file) {
    return sheet_probe(file, "OpenSignals Text File", judge);
}

static const cJSON *item_at(const cJSON *device, const char *list, int index) {
    return cJSON_GetArrayItem(cJSON_GetObjectItem(device, list), index);
}

/* The sensors belong to the last columns. Those between them and the counter are digital pins. */
static channel describe(const cJSON *device, const char *name, int sensor_index) {
    if (sensor_index < 0)
        return (channel){.name = name, .unit = "", .kind = *name == 'O' ? CHANNEL_OTHER : CHANNEL_MARKER};
    const char *sensor = cJSON_GetStringValue(item_at(device, "sensor", sensor_index));
    channel_kind kind = channel_kind_guess(sensor ? sensor : "");
    bool unknown = !sensor || span_starts(span_of(sensor), "raw|custom");
    bool converted = cJSON_GetNumberValue(cJSON_GetObjectItem(device, "convertedValues")) == 1;
    return (channel){.name = name,
                     .unit = converted ? "" : "counts",
                     .kind = kind == CHANNEL_SIGNAL && !unknown ? CHANNEL_OTHER : kind};
}

static bci_status plan_device(sheet *s, sheet_stream *to, const cJSON *device, int *column, bci_error *err) {
    int count = cJSON_GetArraySize(cJSON_GetObjectItem(device, "column")), first = *column;
    int pins = count - cJSON_GetArraySize(cJSON_GetObjectItem(device, "sensor"));
    for (int c = 0; c < count; c++, ++*column) {
        const char *given = cJSON_GetStringValue(item_at(device, "column", c));
        const char *name = arena_text(&s->table.memory, given ? given : "");
        if (!name)
            return fail_memory(err);
        if ((size_t)*column >= s->table.column_count)
            return fail(err, "the header lists more columns than the %zu of the rows; export the file again",
                        s->table.column_count);
        if (strcmp(name, "nSeq") != 0)
            TRY(sheet_add_channel(s, to, *column, describe(device, name, c - pins), 1, err));
        else if (first == 0)
            to->counter = *column;
    }
    return BCI_OK;
}

static bci_status plan_devices(sheet *s, const cJSON *devices, bci_error *err) {
    const cJSON *first = devices ? devices->child : NULL;
    double rate = cJSON_GetNumberValue(cJSON_GetObjectItem(first, "sampling rate"));
    if (!(rate > 0) || !item_at(first, "column", 0))
        return fail(err, "line 2 does not give a device's \"column\" and \"sampling rate\" in JSON; export the file "
                         "again, or read it with --format delimited");
    sheet_stream *to;
    TRY(sheet_add_stream(s, "signal", rate, &to, err));
    to->stamped_samples.rate_stated = true;
    int column = 0, count = cJSON_GetArraySize(devices);
    bool ordered = count > 1 && cJSON_GetObjectItem(first, "position");
    for (int place = 0; place < (ordered ? count : 1); place++)
        for (const cJSON *device = first; device; device = device->next)
            if (!ordered || cJSON_GetNumberValue(cJSON_GetObjectItem(device, "position")) == place)
                TRY(plan_device(s, to, device, &column, err));
    return BCI_OK;
}

static bci_status plan(sheet *s, bci_error *err) {
    span rest = span_after(s->table.text.all, "{");
    cJSON *devices = rest.at ? cJSON_ParseWithLength(rest.at - 1, rest.size + 1) : NULL;
    bci_status status = plan_devices(s, devices, err);
    cJSON_Delete(devices);
    return status;
}

static bci_status read_opensignals(const file_view *file, const cJSON *options, recording *r, bci_error *err) {
    return sheet_read(file, options, r, plan, err);
}

const reader reader_opensignals = {"opensignals", "OpenSignals text files of BITalino and biosignalsplux", probe,
                                   read_opensignals};
