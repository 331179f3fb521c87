#include "toolkit/data/formats/eeglab.h"

#include "core/signal/units.h"
#include "toolkit/data/formats/companion.h"

#include <math.h>

bool eeglab_recognise(mat_scope fields) {
    return mat_find(fields, "nbchan") && mat_find(fields, "pnts") && mat_find(fields, "srate") &&
           mat_find(fields, "data");
}

static bci_status read_count(mat_scope fields, const char *name, size_t *count, bci_error *err) {
    double value = mat_find(fields, name) ? mat_number(mat_find(fields, name)) : 1;
    if (!(value >= 1 && value < 1e10))
        return fail(err, "EEG.%s is %g, not a count; run eeg_checkset on the data set and save it again", name, value);
    *count = (size_t)value;
    return BCI_OK;
}

/* EEGLAB keeps microvolts. */
static bci_status name_channels(const matvar_t *places, stream *s, arena *memory, recording *r, bci_error *err) {
    for (size_t c = 0; c < s->channel_count; c++) {
        const char *name = mat_text(memory, mat_find(mat_fields(places, c), "labels"));
        const char *type = mat_text(memory, mat_find(mat_fields(places, c), "type"));
        if (!name || !type)
            return fail_memory(err);
        channel_kind typed = channel_kind_guess(type);
        channel stated = {name, "uV", typed != CHANNEL_SIGNAL ? typed : CHANNEL_EEG};
        double factor;
        TRY(recording_describe_channel(r, s, c, stated, false, &factor, err));
    }
    return BCI_OK;
}

/* A .fdt holds float32 with the channels of a sample together; the older .dat has the samples of a channel together. */
static bci_status read_companion(sample_array *array, const file_view *data, stream *s, recording *r, bci_error *err) {
    size_t width = s->channel_count, whole = data->size / sizeof(float) / width;
    double declared = (double)array->trials.count * (double)array->samples.count;
    bool by_channel = strcmp(path_extension(data->path), ".dat") == 0;
    if (by_channel && (double)whole != declared)
        return fail(err, "%s has %zu samples, not %.0f; copy it again", path_name(data->path), whole, declared);
    if ((double)whole != declared)
        TRY(recording_warn(r, err, "the header counts %.0f samples, but %s holds %zu", declared, path_name(data->path),
                           whole));
    if ((double)whole < declared && array->trials.count > 1)
        array->trials.count = whole / array->samples.count;
    else if ((double)whole < declared)
        array->samples.count = whole;
    if (by_channel)
        array->channels.stride = whole, array->samples.stride = 1, array->trials.stride = array->samples.count;
    array->data = data->data;
    array->type = NUMBER_FLOAT32;
    array->file = data;
    return array_append(array, NULL, s, err);
}

static bci_status read_samples(mat_scope fields, const char *path, stream *s, arena *memory, recording *r,
                               bci_error *err) {
    sample_array array = {.channels = {s->channel_count, 1}, .samples.stride = s->channel_count};
    TRY(read_count(fields, "pnts", &array.samples.count, err));
    TRY(read_count(fields, "trials", &array.trials.count, err));
    array.trials.stride = array.samples.count * s->channel_count;
    if (array.trials.count > 1)
        TRY(recording_warn(r, err, "its %zu epochs were laid end to end, with a gap between each two",
                           array.trials.count));
    const matvar_t *data = mat_find(fields, "data");
    if (mat_numbers(data, &array)) {
        if ((double)mat_length(data) != (double)array.trials.count * (double)array.trials.stride)
            return fail(err,
                        "EEG.data does not have nbchan x pnts x trials values; run eeg_checkset and save it again");
        return array_append(&array, NULL, s, err);
    }
    const char *name = mat_text(memory, data);
    if (!name)
        return fail_memory(err);
    file_view file;
    TRY(companion_open(memory, path, name, ".fdt", &file, r, err));
    bci_status status = read_companion(&array, &file, s, r, err);
    file_close(&file);
    return status;
}

/* Latencies count samples from 1 and may be fractional. A "boundary" lies between the samples on either side of a cut,
 * and its duration is that of what was removed. Where the types are numbers, it is -99. */
static bci_status read_events(const matvar_t *events, stream *s, arena *memory, recording *r, bci_error *err) {
    size_t timeless = 0;
    for (size_t i = 0; mat_fields(events, i).count > 0; i++) {
        mat_scope fields = mat_fields(events, i);
        const matvar_t *duration = mat_find(fields, "duration");
        double sample = mat_number(mat_find(fields, "latency")) - 1,
               length = mat_length(duration) ? mat_number(duration) : 0;
        const char *label = mat_text(memory, mat_find(fields, "type"));
        if (!label)
            return fail_memory(err);
        label = strcmp(label, "-99") == 0 ? "boundary" : label;
        if (!isfinite(sample)) {
            timeless++;
            continue;
        }
        TRY(recording_add_event(r, sample / s->rate, length >= 0 ? length / s->rate : NAN, label, err));
        if (strcmp(label, "boundary") == 0 && sample > 0 && sample < (double)s->samples)
            TRY(stream_mark_seam(s, (size_t)ceil(sample), err));
    }
    return timeless ? recording_warn(r, err, "%zu events have no latency and were left out", timeless) : BCI_OK;
}

bci_status eeglab_read(mat_scope fields, const char *path, arena *memory, recording *r, bci_error *err) {
    size_t width;
    stream *s;
    r->format = "eeglab";
    TRY(read_count(fields, "nbchan", &width, err));
    TRY(recording_add_stream(r, "eeg", mat_number(mat_find(fields, "srate")), width, &s, err));
    TRY(name_channels(mat_find(fields, "chanlocs"), s, memory, r, err));
    TRY(read_samples(fields, path, s, memory, r, err));
    return read_events(mat_find(fields, "event"), s, memory, r, err);
}
