#include "toolkit/data/formats/mat_values.h"

#include "core/signal/text/text.h"
#include "toolkit/data/hdf5/lock.h"

#include <math.h>
#include <zlib.h>

enum { HEADER_SIZE = 128, MAX_VARIABLES = 10000 };
static const double max_bytes = 0x1p32;

size_t mat_length(const matvar_t *v) {
    if (!v || !v->dims || v->rank < 1)
        return 0;
    double length = 1;
    for (int i = 0; length > 0 && i < v->rank; i++)
        length *= (double)v->dims[i];
    return (size_t)fmin(length, 1e18);
}

/* The variables directly inside a cell array or a struct array. */
static mat_scope children_of(const matvar_t *v) {
    if (!v || !v->data || (v->class_type != MAT_C_CELL && v->class_type != MAT_C_STRUCT))
        return (mat_scope){0};
    return (mat_scope){v->data, v->nbytes / sizeof(matvar_t *)};
}

/* Infinite if it nests too deep. */
static double bytes_of(const matvar_t *v, int depth) {
    mat_scope inside = children_of(v);
    double bytes = depth > MAT_MAX_DEPTH                ? INFINITY
                   : v && v->class_type != MAT_C_SPARSE ? (double)mat_length(v) * (double)Mat_SizeOfClass(v->class_type)
                                                        : 0;
    for (size_t i = 0; i < inside.count && bytes <= max_bytes; i++)
        bytes += bytes_of(inside.items[i], depth + 1);
    return bytes;
}

/* libmatio does not look at the checksum of a compressed variable, and gives wrong values for a damaged one. */
static bool inflates(const uint8_t *data, uint32_t size) {
    uint8_t discarded[1 << 15];
    z_stream z = {.next_in = (uint8_t *)data, .avail_in = size};
    int status = inflateInit(&z);
    while (status == Z_OK && (double)z.total_out <= max_bytes) {
        z.next_out = discarded;
        z.avail_out = sizeof discarded;
        status = inflate(&z, Z_NO_FLUSH);
    }
    inflateEnd(&z);
    return status == Z_STREAM_END || status == Z_OK; /* one that is too large is refused later */
}

/* libmatio fills a cut-off variable with zeros, so count the whole ones first. In version 7.3, HDF5 does the checking.
 */
static bci_status count_whole(const file_view *file, size_t *whole, recording *r, bci_error *err) {
    *whole = MAX_VARIABLES;
    if (file->size < HEADER_SIZE)
        return fail(err, "byte %zu: the file ends inside its header, before any sample; copy it again", file->size);
    bool big_endian = file->data[126] == 'M';
    if (file->data[big_endian ? 124 : 125] == 2)
        return BCI_OK;
    size_t at = HEADER_SIZE, count = 0;
    for (; file->size - at >= 8; count++) {
        uint32_t size = (uint32_t)bytes_unsigned(file->data + at + 4, 4);
        size = big_endian ? __builtin_bswap32(size) : size;
        if (size > file->size - at - 8)
            break;
        if (file->data[at + (big_endian ? 3 : 0)] == MAT_T_COMPRESSED && !inflates(file->data + at + 8, size))
            return fail(err, "byte %zu: the variable that starts here is damaged; copy the file again", at);
        at += 8 + (size_t)size;
    }
    if (at == file->size)
        return BCI_OK;
    *whole = count;
    if (count == 0)
        return fail(err, "byte %zu: the file is cut off inside its first variable; copy it again", file->size);
    return recording_warn(r, err, "byte %zu: the file is cut off; only its first %zu variables are whole", file->size,
                          count);
}

static bci_status load_variables(mat_t *mat, size_t most, arena *memory, mat_scope *top, bci_error *err) {
    double bytes = 0;
    size_t count = 0;
    for (matvar_t *v; count < most && bytes <= max_bytes && (v = Mat_VarReadNextInfo(mat)); count++) {
        bytes += bytes_of(v, 0);
        Mat_VarFree(v);
    }
    if (bytes > max_bytes || count == MAX_VARIABLES)
        return fail(
            err,
            "a MAT file may hold 4 GiB in under %d variables, nested %d deep; save the signal in a file of its own",
            MAX_VARIABLES, MAT_MAX_DEPTH);
    if (count == 0)
        return fail(err, "no variable can be read: the file is empty, cut off or damaged; copy it again");
    top->items = ARENA_NEW(memory, matvar_t *, count);
    if (!top->items)
        return fail_memory(err);
    for (Mat_Rewind(mat); top->count < count; top->count++)
        if (!(top->items[top->count] = Mat_VarReadNext(mat)))
            return fail(err, "variable %zu of %zu cannot be read; the file is damaged", top->count + 1, count);
    return BCI_OK;
}

bci_status mat_load(const file_view *file, arena *memory, mat_scope *top, recording *r, bci_error *err) {
    size_t whole;
    *top = (mat_scope){0};
    TRY(count_whole(file, &whole, r, err));
    if (!file->mapped)
        return fail(err, "a MAT file cannot be read from a pipe; save it first");
    hdf5_lock();
    mat_t *mat = Mat_Open(file->path, MAT_ACC_RDONLY);
    bci_status status = mat ? load_variables(mat, whole, memory, top, err)
                            : fail(err, "this MAT file is cut off or damaged; copy it again");
    if (mat)
        Mat_Close(mat);
    hdf5_unlock();
    return status;
}

void mat_free(mat_scope *top) {
    hdf5_lock();
    while (top->count > 0)
        Mat_VarFree(top->items[--top->count]);
    hdf5_unlock();
}

mat_scope mat_fields(const matvar_t *v, size_t index) {
    mat_scope all = children_of(v);
    if (all.count == 0 || v->class_type != MAT_C_STRUCT || index >= mat_length(v))
        return (mat_scope){0};
    size_t each = all.count / mat_length(v);
    return (mat_scope){all.items + index * each, each};
}

const matvar_t *mat_cell(const matvar_t *v, size_t index) {
    mat_scope all = children_of(v);
    return index < all.count && v->class_type == MAT_C_CELL ? all.items[index] : NULL;
}

const matvar_t *mat_find(mat_scope scope, const char *names) {
    for (size_t i = 0; i < scope.count; i++)
        if (scope.items[i] && scope.items[i]->name && span_is(span_of(scope.items[i]->name), names))
            return scope.items[i];
    return NULL;
}

bool mat_numbers(const matvar_t *v, sample_array *array) {
    static const struct {
        enum matio_types code;
        number_type type;
    } types[] = {{MAT_T_DOUBLE, NUMBER_FLOAT64}, {MAT_T_SINGLE, NUMBER_FLOAT32}, {MAT_T_INT8, NUMBER_INT8},
                 {MAT_T_UINT8, NUMBER_UINT8},    {MAT_T_INT16, NUMBER_INT16},    {MAT_T_UINT16, NUMBER_UINT16},
                 {MAT_T_INT32, NUMBER_INT32},    {MAT_T_UINT32, NUMBER_UINT32},  {MAT_T_INT64, NUMBER_INT64},
                 {MAT_T_UINT64, NUMBER_UINT64}};
    if (mat_length(v) == 0 || !v->data || v->isComplex || v->class_type < MAT_C_DOUBLE || v->class_type > MAT_C_UINT64)
        return false;
    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (types[i].code == v->data_type && v->nbytes / number_size(types[i].type) >= mat_length(v)) {
            array->data = v->data;
            array->type = types[i].type;
            return true;
        }
    return false;
}

double mat_number(const matvar_t *v) {
    sample_array array;
    return mat_length(v) == 1 && mat_numbers(v, &array) ? bytes_number(array.data, array.type) : NAN;
}

/* MATLAB's characters are UTF-16. */
static const char *wide_text(arena *memory, const uint8_t *at, size_t length) {
    char *text = arena_alloc(memory, length + 1, 3), *out = text;
    for (size_t i = 0; text && i < length; i++) {
        uint32_t code = (uint32_t)bytes_unsigned(at + 2 * i, 2);
        if (code >> 10 == 0x36 && i + 1 < length)
            code = 0x10000 + ((code & 0x3ff) << 10 | ((uint32_t)bytes_unsigned(at + 2 * ++i, 2) & 0x3ff));
        out = utf8_put(out, code);
    }
    return text ? text_from_bytes(memory, text, (size_t)(out - text)) : NULL;
}

const char *mat_text(arena *memory, const matvar_t *v) {
    if (!isnan(mat_number(v)))
        return arena_format(memory, "%.15g", mat_number(v));
    if (mat_length(v) == 0 || !v->data || v->class_type != MAT_C_CHAR)
        return "";
    return v->data_size == 2 ? wide_text(memory, v->data, v->nbytes / 2) : text_from_bytes(memory, v->data, v->nbytes);
}
