/* NumPy's .npy, versions 1 to 3: a Python dictionary as text, then the bare array. */
#include "toolkit/data/formats/arrays.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>

enum { MAX_HEADER = 4096, MAX_RANK = 8 };

static int probe(const file_view *file) {
    return file->size >= 6 && memcmp(file->data, "\x93NUMPY", 6) == 0 ? PROBE_CERTAIN : PROBE_NO;
}

/* What follows 'key': in the header, or "". */
static const char *value_of(const char *header, const char *key) {
    const char *at = strstr(header, key);
    return at ? at + strlen(key) + strspn(at + strlen(key), "'\": ") : "";
}

static bci_status read_shape(const char *text, size_t shape[MAX_RANK], size_t *rank, bci_error *err) {
    double values = 1;
    bool opened = *text == '(';
    for (text += opened; opened && isdigit((unsigned char)*text) && *rank < MAX_RANK; text += strspn(text, "L, ")) {
        char *end;
        shape[*rank] = strtoull(text, &end, 10);
        values *= fmax(1, (double)shape[(*rank)++]);
        text = end;
    }
    return opened && *text == ')' && values < 1e15
               ? BCI_OK
               : fail(err, "byte 10: the header has no usable shape; the file is damaged");
}

static bci_status read_type(const char *text, sample_array *array, bci_error *err) {
    static const struct {
        const char *code;
        number_type type;
    } types[] = {{"i1", NUMBER_INT8},   {"u1", NUMBER_UINT8},   {"b1", NUMBER_UINT8},  {"i2", NUMBER_INT16},
                 {"u2", NUMBER_UINT16}, {"i4", NUMBER_INT32},   {"u4", NUMBER_UINT32}, {"i8", NUMBER_INT64},
                 {"u8", NUMBER_UINT64}, {"f4", NUMBER_FLOAT32}, {"f8", NUMBER_FLOAT64}};
    array->big_endian = *text == '>';
    for (size_t i = 0; *text && i < COUNT_OF(types); i++)
        if (strncmp(text + 1, types[i].code, 2) == 0 && !isdigit((unsigned char)text[3])) {
            array->type = types[i].type;
            return BCI_OK;
        }
    if (*text && text[1] == 'O')
        return fail(err, "the array holds pickled Python objects, which are never loaded because they can run code; in "
                         "Python, save it as numbers with numpy.save(name, array.astype(float))");
    return fail(err,
                "byte 10: the array's type is not a plain number of a usual size; in Python, save array.astype(float)");
}

/* Shortens the slowest axis to what `values` hold. If that is the channels, only the samples of the last are known. */
static bci_status keep_whole(sample_array *array, size_t values, size_t file_size, recording *r, bci_error *err) {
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

static bci_status read_npy(const file_view *file, const cJSON *options, recording *r, bci_error *err) {
    if (probe(file) == PROBE_NO)
        return fail(err, "byte 0: this is not a NumPy file");
    size_t start = file->size > 6 && file->data[6] == 1 ? 10 : 12;
    size_t length = file->size >= start ? bytes_unsigned(file->data + 8, start - 8) : 0;
    if (length >= MAX_HEADER)
        return fail(err, "byte 8: the header has %zu bytes, but a plain array's has under %d", length, MAX_HEADER);
    if (file->size < start + length)
        return fail(err, "byte %zu: the file ends inside its header, before any sample; copy it again", file->size);
    char header[MAX_HEADER] = "";
    memcpy(header, file->data + start, length);

    if (strstr(header, "} # simulated"))
        TRY(recording_set_tag(r, "simulated", "yes", err));
    size_t shape[MAX_RANK] = {0}, rank = 0;
    const char *type = value_of(header, "descr");
    TRY(read_shape(value_of(header, "shape"), shape, &rank, err));
    if (*type && (type[1] == 'U' || type[1] == 'S'))
        return recording_warn(r, err,
                              "the array holds %zu texts but no signal and no times; to label with them, write a "
                              "pool file with a start, an end and a label in each row",
                              shape[0]);
    sample_array array = {.data = file->data + start + length, .file = file};
    TRY(read_type(type, &array, err));
    TRY(array_arrange(&array, shape, rank, *value_of(header, "fortran_order") == 'T', 0, options, r, err));
    TRY(keep_whole(&array, (file->size - start - length) / number_size(array.type), file->size, r, err));
    size_t end =
        start + length + array.trials.count * array.channels.count * array.samples.count * number_size(array.type);
    if (probe(&(file_view){file->path, file->data + end, file->size - end}) != PROBE_NO)
        TRY(recording_warn(
            r, err,
            "byte %zu: more arrays follow the first and were left out; in Python, load each and save them joined",
            end));
    if (!settings_get(options, "rate"))
        return fail(err, "a NumPy array does not hold its sample rate; give --rate");
    stream *s;
    TRY(recording_add_stream(r, "array", settings_number(options, "rate"), array.channels.count, &s, err));
    return array_append(&array, NULL, s, err);
}

const reader reader_npy = {"npy", "a NumPy array", probe, read_npy};
