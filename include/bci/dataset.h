/* Reading the data sets that `bci ingest` writes.
 *
 *     bci_dataset *set;
 *     bci_recording *recording;
 *     if (bci_dataset_open("data.h5", &set, &err) == BCI_OK && bci_recording_load(set, 0, &recording, &err) == BCI_OK)
 *         use(bci_recording_samples(recording, 0), bci_recording_length(recording, 0));
 *
 * Texts are UTF-8. What a function returns belongs to its handle and lasts until that is closed or freed. An index out
 * of range gives NULL, 0 or NaN. Any number of threads may share a handle. */
#ifndef BCI_DATASET_H
#define BCI_DATASET_H

#include <bci/library.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct bci_dataset bci_dataset;
typedef struct bci_recording bci_recording;

/* Lists the recordings; it reads no samples. A damaged or newer file is BCI_ERROR_INPUT. */
BCI_API bci_status bci_dataset_open(const char *path, bci_dataset **out, bci_error *err);
/* NULL is fine. Recordings that were loaded stay valid. */
BCI_API void bci_dataset_close(bci_dataset *set);

/* The number of recordings. */
BCI_API size_t bci_dataset_count(const bci_dataset *set);
BCI_API const char *bci_dataset_name(const bci_dataset *set, size_t index);
/* `key` is "subject", "session", "run" or a part of the pattern that the files were ingested with. */
BCI_API const char *bci_dataset_tag(const bci_dataset *set, size_t index, const char *key);
/* Who made the data, and on what terms; "" if not known. */
BCI_API const char *bci_dataset_credit(const bci_dataset *set);
BCI_API const char *bci_dataset_licence(const bci_dataset *set);

/* Reads and checks one recording. A long one is paged from a temporary file, so it need not fit in memory. */
BCI_API bci_status bci_recording_load(const bci_dataset *set, size_t index, bci_recording **out, bci_error *err);
/* NULL is fine. */
BCI_API void bci_recording_free(bci_recording *handle);

BCI_API size_t bci_recording_stream_count(const bci_recording *handle);
BCI_API const char *bci_recording_stream_name(const bci_recording *handle, size_t stream_index);
/* Nominal, in Hz. */
BCI_API double bci_recording_rate(const bci_recording *handle, size_t stream_index);
BCI_API size_t bci_recording_channel_count(const bci_recording *handle, size_t stream_index);
/* The channel's name. `unit` ("uV" for every voltage) and `kind` ("eeg", "emg", ...) may be NULL. */
BCI_API const char *bci_recording_channel(const bci_recording *handle, size_t stream_index, size_t channel_index,
                                          const char **unit, const char **kind);
/* The number of samples. Lost samples are not filled in. */
BCI_API size_t bci_recording_length(const bci_recording *handle, size_t stream_index);
/* [length][channel count] */
BCI_API const float *bci_recording_samples(const bci_recording *handle, size_t stream_index);
/* [length] seconds from the recording's first sample. A step of more than 1.5 periods is a gap. */
BCI_API const double *bci_recording_times(const bci_recording *handle, size_t stream_index);

BCI_API size_t bci_recording_event_count(const bci_recording *handle);
/* The event's label; events are in order of onset. `onset` and `duration` are in seconds and may be NULL. A duration is
 * 0 for an instant and NaN if it is not known. */
BCI_API const char *bci_recording_event(const bci_recording *handle, size_t index, double *onset, double *duration);

#ifdef __cplusplus
}
#endif

#endif
