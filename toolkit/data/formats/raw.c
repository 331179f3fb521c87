/* Raw binary: no header, little-endian, all channels of a sample together unless --axes says otherwise. */
#include "toolkit/data/formats/arrays.h"

#include <math.h>

static int probe(const file_view *file) {
    (void)file;
    return PROBE_NO; /* only --type chooses it */
}

static number_type type_of(const cJSON *options) {
    static const struct {
        const char *name;
        number_type type;
    } types[] = {{"int8", NUMBER_INT8}, {"int16", NUMBER_INT16}, {"int32", NUMBER_INT32}, {"float32", NUMBER_FLOAT32}};
    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (settings_is(options, "type", types[i].name))
            return types[i].type;
    return NUMBER_FLOAT64;
}

static bci_status read_raw(const file_view *file, const cJSON *options, recording *r, bci_error *err) {
    const cJSON *names = settings_get(options, "channels");
    double rate = settings_number(options, "rate");
    if (!settings_get(options, "type") || !names || isnan(rate))
        return fail(err, "raw binary says nothing about itself; give --type, --channels and --rate");
    size_t channels = cJSON_IsArray(names) ? (size_t)cJSON_GetArraySize(names) : settings_size(options, "channels");
    stream *s;
    TRY(recording_add_stream(r, "signal", rate, channels, &s, err));

    sample_array array = {.data = file->data, .type = type_of(options), .trials = {1, 0}, .file = file};
    size_t row = channels * number_size(array.type), samples = file->size / row;
    bool by_channel = settings_is(options, "axes", "cs");
    if (settings_get(options, "axes") && !by_channel && !settings_is(options, "axes", "sc"))
        return fail(err, "raw binary does not show where trials end; give --axes sc or --axes cs");
    if (by_channel && file->size % row != 0)
        return fail(err, "%zu bytes are not %zu channels of one length; check --channels and --type", file->size,
                    channels);
    array.channels = (axis){channels, by_channel ? samples : 1};
    array.samples = (axis){samples, by_channel ? 1 : channels};
    TRY(array_append(&array, NULL, s, err));
    if (file->size % row != 0)
        return recording_warn(r, err, "the last %zu bytes are not a whole sample and were left out; check --channels",
                              file->size % row);
    return BCI_OK;
}

const reader reader_raw = {"raw", "raw binary samples", probe, read_raw};
