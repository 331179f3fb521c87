/* NumPy's .npy, versions 1 to 3: a Python dictionary as text, then the bare array. */
#include "toolkit/data/formats/npy.h"

#include "core/signal/text/text.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>

enum { MAX_HEADER = 4096, MAX_TEXT = 4096 };

static int probe(const file_view *file) {
    return file->size >= 6 && memcmp(file->data, "\x93NUMPY", 6) == 0 ? PROBE_CERTAIN : PROBE_NO;
}

/* What follows 'key': in the header, or "". */
static const char *value_of(const char *header, const char *key) {
    const char *at = strstr(header, key);
    return at ? at + strlen(key) + strspn(at + strlen(key), "'\": ") : "";
}

static bci_status read_shape(const char *text, size_t shape[VARIABLE_MAX_RANK], size_t *rank, bci_error *err) {
    double values = 1;
    bool opened = *text == '(';
    for (text += opened; opened && isdigit((unsigned char)*text) && *rank < VARIABLE_MAX_RANK;
         text += strspn(text, "L, ")) {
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
        return fail(
            err, "the array holds pickled Python objects, which are never loaded because they can run code; in "
                 "Python, save it as numbers with numpy.save(name, array.astype(float)), or labels with astype(str)");
    return fail(err,
                "byte 10: the array's type is not a plain number of a usual size; in Python, save array.astype(float)");
}

/* Texts have a fixed width, in bytes or in UTF-32, and are padded with zeros. */
static const char *text_at(arena *memory, const variable *v, size_t index) {
    const uint8_t *at = v->numbers.data + index * v->text_size;
    if (v->numbers.type == NUMBER_UINT8)
        return text_from_bytes(memory, at, v->text_size);
    char text[MAX_TEXT], *out = text;
    for (size_t i = 0; i < v->text_size / 4; i++)
        out = utf8_put(out, (uint32_t)array_value(&v->numbers, index * (v->text_size / 4) + i) & 0x1fffff);
    return text_from_bytes(memory, text, (size_t)(out - text));
}

static bci_status read_text_type(const char *type, variable *v, bci_error *err) {
    size_t width = strtoull(type + 2, NULL, 10);
    if (width == 0 || width > MAX_TEXT / 4)
        return fail(err, "byte 10: the array's texts must have 1 to %d characters", MAX_TEXT / 4);
    v->numbers.type = type[1] == 'U' ? NUMBER_UINT32 : NUMBER_UINT8;
    v->numbers.big_endian = *type == '>';
    v->text_size = width * number_size(v->numbers.type);
    v->text_at = text_at;
    return BCI_OK;
}

bci_status npy_parse(const file_view *file, variable *v, bool *simulated, bci_error *err) {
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

    *simulated |= strstr(header, "} # simulated") != NULL;
    const char *type = value_of(header, "descr");
    bool texts = *type && (type[1] == 'U' || type[1] == 'S');
    TRY(read_shape(value_of(header, "shape"), v->shape, &v->rank, err));
    TRY(texts ? read_text_type(type, v, err) : read_type(type, &v->numbers, err));
    v->kind = texts ? VARIABLE_TEXTS : VARIABLE_NUMBERS;
    v->column_major = *value_of(header, "fortran_order") == 'T';
    v->numbers.data = file->data + start + length;
    v->numbers.file = file;
    v->length = 1;
    for (size_t i = 0; i < v->rank; i++)
        v->length *= v->shape[i];
    size_t present = (file->size - start - length) / (texts ? v->text_size : number_size(v->numbers.type));
    v->missing = present < v->length ? v->length - present : 0;
    return BCI_OK;
}

static bci_status read_npy(const file_view *file, const cJSON *options, recording *r, bci_error *err) {
    variable v = {0};
    bool simulated = false;
    TRY(npy_parse(file, &v, &simulated, err));
    if (simulated)
        TRY(recording_set_tag(r, "simulated", "yes", err));
    if (v.kind == VARIABLE_TEXTS)
        return recording_warn(r, err,
                              "the array holds %zu texts but no signal and no times; to label with them, give this "
                              "file as --labels",
                              v.length);
    sample_array array = v.numbers;
    TRY(array_arrange(&array, v.shape, v.rank, v.column_major, 0, options, r, err));
    TRY(array_keep_whole(&array, v.length - v.missing, file->size, r, err));
    size_t end = (size_t)(array.data - file->data) + (v.length - v.missing) * number_size(array.type);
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
