#include "toolkit/data/formats/arrays.h"

#include <stdlib.h>

enum { BLOCK_VALUES = 1 << 15 };

/* Trials and channels cannot be told apart by their number, so those go by the habits of NumPy and of MATLAB. */
static const char *usual_axes(const size_t *shape, size_t rank, bool column_major, size_t channels) {
    if (rank == 1)
        return "s";
    if (rank == 2 && (shape[0] == channels) != (shape[1] == channels))
        return shape[0] == channels ? "cs" : "sc";
    if (rank == 2 && (shape[0] >= 2 * shape[1] || shape[1] >= 2 * shape[0]))
        return shape[0] < shape[1] ? "cs" : "sc";
    if (rank == 2)
        return NULL;
    static const char *const orders[3][2] = {{"sct", "stc"}, {"cst", "tsc"}, {"cts", "tcs"}};
    size_t longest = shape[2] >= shape[1] && shape[2] >= shape[0] ? 2 : shape[1] >= shape[0];
    size_t earlier = shape[longest == 0], later = shape[longest == 2 ? 1 : 2];
    bool channels_later = (earlier == channels) != (later == channels)
                              ? later == channels
                              : longest == 2 || (longest == 1 && !column_major);
    return orders[longest][channels_later];
}

bci_status array_arrange(sample_array *array, const size_t *shape, size_t rank, bool column_major,
                         size_t known_channels, const cJSON *options, recording *r, bci_error *err) {
    if (rank < 1 || rank > 3)
        return fail(err, "the array has %zu axes; a recording has 1 to 3: trials, channels and samples", rank);
    char size[80] = "";
    for (size_t i = 0; i < rank; i++)
        snprintf(size + strlen(size), sizeof size - strlen(size), "%s%zu", i ? " x " : "", shape[i]);
    const cJSON *names = settings_get(options, "channels");
    size_t channels = cJSON_IsArray(names) ? (size_t)cJSON_GetArraySize(names)
                      : names              ? settings_size(options, "channels")
                                           : known_channels;
    const char *given = settings_text(options, "axes"),
               *axes = given ? given : usual_axes(shape, rank, column_major, channels);
    if (!axes)
        return fail(err, "the array is %s, which does not tell channels from samples; give --axes cs or --axes sc",
                    size);
    if (strlen(axes) != rank)
        return fail(err, "the array is %s, so --axes needs %zu letters, not \"%s\"", size, rank, axes);
    array->trials = array->channels = (axis){1, 0};
    for (size_t k = 0, stride = 1; k < rank; k++) {
        size_t i = column_major ? k : rank - 1 - k;
        *(axes[i] == 't'   ? &array->trials
          : axes[i] == 'c' ? &array->channels
                           : &array->samples) = (axis){shape[i], stride};
        stride *= shape[i];
    }
    /* Known channels do not tell trials from samples. */
    if (given || rank == 1 || (rank == 2 && (array->channels.count == channels || array->channels.count == 1)))
        return BCI_OK;
    if (rank == 2)
        return recording_warn(r, err, "the array of %s was read as %zu channels; give --axes if that is wrong", size,
                              array->channels.count);
    return recording_warn(
        r, err, "the array of %s was read as %zu trials of %zu channels (--axes %s); give --axes if that is wrong",
        size, array->trials.count, array->channels.count, axes);
}

bci_status array_keep_whole(sample_array *array, size_t values, size_t file_size, recording *r, bci_error *err) {
    size_t wanted = array->trials.count * array->channels.count * array->samples.count;
    if (values >= wanted)
        return BCI_OK;
    axis *cut =
        array->trials.count > 1 && array->trials.stride > array->samples.stride ? &array->trials : &array->samples;
    size_t others = wanted - 1 - (cut->count - 1) * cut->stride; /* the last index of the other axes */
    if (values <= others)
        return fail(err, "byte %zu: the file is cut off, and no sample has all its channels; copy it again", file_size);
    size_t whole = (values - others - 1) / cut->stride + 1, declared = cut->count;
    cut->count = whole;
    return recording_warn(r, err, "byte %zu: the file is cut off; %zu of %zu %s were read", file_size, whole, declared,
                          cut == &array->trials ? "trials" : "samples");
}

bci_status stream_mark_seam(stream *s, size_t index, bci_error *err) {
    if (index < 2 || index >= s->samples)
        return BCI_OK;
    void *data;
    TRY(spool_data(&s->time_spool, &data, err));
    double *times = data, early = times[index - 1] - SEAM_PERIODS / s->rate;
    if (!is_gap(times[index - 1], times[index], s->rate) && early > times[index - 2])
        times[index - 1] = early;
    return BCI_OK;
}

static double value_at(const sample_array *array, size_t index) {
    size_t size = number_size(array->type);
    const uint8_t *at = array->data + index * size;
    if (!array->big_endian)
        return array->type == NUMBER_INT16 ? bytes_number(at, NUMBER_INT16) : bytes_number(at, array->type);
    uint8_t turned[8];
    for (size_t i = 0; i < size; i++)
        turned[i] = at[size - 1 - i];
    return bytes_number(turned, array->type);
}

double array_value(const sample_array *array, size_t index) {
    return value_at(array, index);
}

static bci_status append_trial(const sample_array *array, size_t trial, const double *factors, float *block, stream *s,
                               bci_error *err) {
    size_t width = array->channels.count, most = BLOCK_VALUES / width;
    for (size_t done = 0; done < array->samples.count; done += most) {
        size_t rows = array->samples.count - done < most ? array->samples.count - done : most;
        size_t first = trial * array->trials.stride + done * array->samples.stride, before = s->samples;
        for (size_t c = 0; c < width; c++)
            for (size_t i = 0; i < rows; i++)
                block[i * width + c] =
                    (float)(value_at(array, first + c * array->channels.stride + i * array->samples.stride) *
                            (factors ? factors[c] : 1));
        TRY(stream_append_regular(s, block, 0, before, rows, err));
        if (array->file && before * width >> 21 != s->samples * width >> 21)
            file_release(array->file, array->file->size);
    }
    return BCI_OK;
}

bci_status array_append(const sample_array *array, const double *factors, stream *s, bci_error *err) {
    float *block = malloc(BLOCK_VALUES * sizeof *block);
    bci_status status = block ? BCI_OK : fail_memory(err);
    size_t first = s->samples, trials = array->samples.count > 0 ? array->trials.count : 0;
    for (size_t trial = 0; trial < trials && status == BCI_OK; trial++)
        status = append_trial(array, trial, factors, block, s, err);
    for (size_t trial = 0; trial < trials && status == BCI_OK; trial++)
        status = stream_mark_seam(s, first + trial * array->samples.count, err);
    free(block);
    return status;
}
