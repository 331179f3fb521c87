/* The public handles are the toolkit's own types under other names. */
#include "core/os/guest.h"
#include "toolkit/data/dataset/dataset.h"
#include "toolkit/data/files/pattern.h"

#include <bci/dataset.h>
#include <math.h>

static const dataset_entry *entry_of(const bci_dataset *set, size_t index) {
    return index < bci_dataset_count(set) ? &((const dataset *)set)->entries[index] : NULL;
}

static const stream *stream_of(const bci_recording *handle, size_t index) {
    static const stream none = {.rate = NAN};
    return index < bci_recording_stream_count(handle) ? ((const recording *)handle)->streams[index] : &none;
}

bci_status bci_dataset_open(const char *path, bci_dataset **out, bci_error *err) {
    thread_settings host;
    dataset *set = NULL;
    *out = NULL;
    TRY(guest_enter(&host, err));
    bci_status status = dataset_open(path, &set, err);
    guest_leave(&host);
    *out = (bci_dataset *)set;
    return status;
}

void bci_dataset_close(bci_dataset *set) {
    dataset_close((dataset *)set);
}

size_t bci_dataset_count(const bci_dataset *set) {
    return ((const dataset *)set)->count;
}

const char *bci_dataset_name(const bci_dataset *set, size_t index) {
    return entry_of(set, index) ? entry_of(set, index)->name : NULL;
}

const char *bci_dataset_tag(const bci_dataset *set, size_t index, const char *key) {
    const dataset_entry *entry = entry_of(set, index);
    return entry ? tags_get(&(tag_list){entry->tags, entry->tag_count}, key) : NULL;
}

const char *bci_dataset_credit(const bci_dataset *set) {
    return ((const dataset *)set)->credit;
}

const char *bci_dataset_licence(const bci_dataset *set) {
    return ((const dataset *)set)->licence;
}

bci_status bci_recording_load(const bci_dataset *set, size_t index, bci_recording **out, bci_error *err) {
    thread_settings host;
    recording *r = NULL;
    *out = NULL;
    TRY(guest_enter(&host, err));
    bci_status status = entry_of(set, index) ? dataset_load((const dataset *)set, index, &r, err)
                                             : fail_usage(err, "recording index %zu is out of range; there are %zu",
                                                          index, bci_dataset_count(set));
    guest_leave(&host);
    *out = (bci_recording *)r;
    return status;
}

void bci_recording_free(bci_recording *handle) {
    recording_free((recording *)handle);
}

size_t bci_recording_stream_count(const bci_recording *handle) {
    return ((const recording *)handle)->stream_count;
}

const char *bci_recording_stream_name(const bci_recording *handle, size_t stream_index) {
    return stream_of(handle, stream_index)->name;
}

double bci_recording_rate(const bci_recording *handle, size_t stream_index) {
    return stream_of(handle, stream_index)->rate;
}

size_t bci_recording_channel_count(const bci_recording *handle, size_t stream_index) {
    return stream_of(handle, stream_index)->channel_count;
}

const char *bci_recording_channel(const bci_recording *handle, size_t stream_index, size_t channel_index,
                                  const char **unit, const char **kind) {
    const stream *s = stream_of(handle, stream_index);
    const channel *c = channel_index < s->channel_count ? &s->channels[channel_index] : NULL;
    if (unit)
        *unit = c ? c->unit : NULL;
    if (kind)
        *kind = c ? channel_kind_name(c->kind) : NULL;
    return c ? c->name : NULL;
}

size_t bci_recording_length(const bci_recording *handle, size_t stream_index) {
    return stream_of(handle, stream_index)->samples;
}

const float *bci_recording_samples(const bci_recording *handle, size_t stream_index) {
    return stream_of(handle, stream_index)->values;
}

const double *bci_recording_times(const bci_recording *handle, size_t stream_index) {
    return stream_of(handle, stream_index)->times;
}

size_t bci_recording_event_count(const bci_recording *handle) {
    return ((const recording *)handle)->event_count;
}

const char *bci_recording_event(const bci_recording *handle, size_t index, double *onset, double *duration) {
    const recording *r = (const recording *)handle;
    event e = index < r->event_count ? r->events[index] : (event){NAN, NAN, NULL};
    if (onset)
        *onset = e.onset;
    if (duration)
        *duration = e.duration;
    return e.label;
}
