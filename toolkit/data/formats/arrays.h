/* Samples in a dense array, in any order: what NumPy, MAT, EEGLAB and BrainVision files hold. */
#ifndef TOOLKIT_DATA_FORMATS_ARRAYS_H
#define TOOLKIT_DATA_FORMATS_ARRAYS_H

#include "core/base/bytes.h"
#include "toolkit/data/formats/reader.h"

typedef struct axis {
    size_t count, stride; /* the stride is in values */
} axis;

typedef struct sample_array {
    const uint8_t *data;
    number_type type;
    bool big_endian;
    axis trials, channels, samples;
    const file_view *file; /* the file that `data` lies in, to keep little of it resident; or NULL */
} sample_array;

/* Decides which of `rank` axes is which: by the option "axes", else by `known_channels` (0 if not known) or the option
 * "channels", else by taking the longest for samples. Warns of a guess, and asks for --axes where none is safe. */
bci_status array_arrange(sample_array *array, const size_t *shape, size_t rank, bool column_major,
                         size_t known_channels, const cJSON *options, recording *r, bci_error *err);
/* Shortens the slowest axis to what `values` hold. If that is the channels, only the samples of the last are known. */
bci_status array_keep_whole(sample_array *array, size_t values, size_t file_size, recording *r, bci_error *err);
/* Value number `index` in the order of storage. */
double array_value(const sample_array *array, size_t index);
/* Appends the trials end to end, each after a seam. Values are multiplied by factors[channel] unless that is NULL. */
bci_status array_append(const sample_array *array, const double *factors, stream *s, bci_error *err);

/* Files lay trials and the pieces between cuts end to end, and count their events' times that way. A seam keeps those
 * times, yet stops filters and windows: the sample before `index` is stamped 0.6 periods early, which makes a gap. */
bci_status stream_mark_seam(stream *s, size_t index, bci_error *err);

#endif
