/* MATLAB files: an EEGLAB data set, or else plain variables. */
#include "toolkit/data/formats/mat.h"

#include "core/signal/text/text.h"
#include "toolkit/data/formats/eeglab.h"

#include <math.h>

static int probe(const file_view *file) {
    bool marked =
        file->size >= 128 && (!memcmp(file->data + 124, "\0\1IM", 4) || !memcmp(file->data + 124, "\0\2IM", 4) ||
                              !memcmp(file->data + 124, "\1\0MI", 4));
    return marked || (file->size >= 19 && !memcmp(file->data + 10, " MAT-file", 9)) ? PROBE_CERTAIN : PROBE_NO;
}

/* Texts are a cell array, or the rows of a matrix of characters, as SciPy saves a list. */
static const char *text_at(arena *memory, const variable *texts, size_t index) {
    const matvar_t *v = texts->source;
    if (v->class_type != MAT_C_CHAR)
        return mat_text(memory, mat_cell(v, index));
    if (v->dims[0] == 1)
        return mat_text(memory, v);
    size_t size = (size_t)v->data_size;
    matvar_t row = *v;
    row.nbytes = v->dims[1] * size;
    if (!(row.data = arena_alloc(memory, v->dims[1], size)))
        return NULL;
    for (size_t i = 0; i < v->dims[1]; i++)
        memcpy((char *)row.data + i * size, (const char *)v->data + (i * v->dims[0] + index) * size, size);
    const char *padded = mat_text(memory, &row);
    span name = span_trim(span_of(padded ? padded : ""));
    return padded ? arena_text_n(memory, name.at, name.size) : NULL;
}

static bool is_character_matrix(const matvar_t *v) {
    return mat_length(v) > 0 && v->class_type == MAT_C_CHAR && v->data && v->rank == 2 &&
           (v->dims[0] == 1 || v->nbytes == mat_length(v) * (size_t)v->data_size);
}

static bool are_text_cells(const matvar_t *v) {
    for (size_t i = 0; i < mat_length(v); i++) {
        const matvar_t *item = mat_cell(v, i);
        if (!item || (item->class_type != MAT_C_CHAR && mat_length(item) > 0 && isnan(mat_number(item))))
            return false;
    }
    return mat_length(v) > 0;
}

/* FieldTrip keeps trials as a cell array of matrices with the same number of rows. */
static bool are_trials(const matvar_t *v) {
    sample_array array;
    for (size_t i = 0; i < mat_length(v); i++) {
        const matvar_t *trial = mat_cell(v, i);
        if (!mat_numbers(trial, &array) || trial->rank != 2 || trial->dims[0] != mat_cell(v, 0)->dims[0])
            return false;
    }
    return mat_length(v) > 0;
}

static bci_status convert(const matvar_t *v, arena *memory, variable *out, bci_error *err);

static bci_status convert_fields(mat_scope fields, arena *memory, variable *group, bci_error *err) {
    group->kind = VARIABLE_GROUP;
    if (!(group->items = ARENA_NEW(memory, variable, fields.count)))
        return fail_memory(err);
    for (size_t i = 0; i < fields.count; i++) {
        const matvar_t *v = fields.items[i];
        if (!v || !v->name || !*v->name)
            continue;
        variable *item = &group->items[group->count++];
        if (!(item->name = text_from_bytes(memory, v->name, strlen(v->name))))
            return fail_memory(err);
        TRY(convert(v, memory, item, err));
    }
    return BCI_OK;
}

static bci_status convert_items(const matvar_t *v, arena *memory, variable *out, bci_error *err) {
    bool cells = v->class_type == MAT_C_CELL;
    size_t count = 0;
    while (cells ? count < mat_length(v) && count < v->nbytes / sizeof v : mat_fields(v, count).count > 0)
        count++;
    out->kind = !cells                                         ? VARIABLE_STRUCTS
                : !strcmp(out->name, "trial") && are_trials(v) ? VARIABLE_TRIALS
                                                               : VARIABLE_CELLS;
    if (!(out->items = ARENA_NEW(memory, variable, count)))
        return fail_memory(err);
    for (out->length = 0; out->count < count; out->count++) {
        variable *item = &out->items[out->count];
        item->name = "";
        TRY(cells ? convert(mat_cell(v, out->count), memory, item, err)
                  : convert_fields(mat_fields(v, out->count), memory, item, err));
        out->length += item->length;
    }
    return BCI_OK;
}

static bci_status convert(const matvar_t *v, arena *memory, variable *out, bci_error *err) {
    if (mat_length(v) == 0 || v->rank > VARIABLE_MAX_RANK)
        return BCI_OK;
    out->length = mat_length(v);
    out->column_major = true;
    out->first_index = 1;
    if (mat_numbers(v, &out->numbers)) {
        out->kind = VARIABLE_NUMBERS;
        out->rank = (size_t)v->rank;
        memcpy(out->shape, v->dims, out->rank * sizeof *out->shape);
    } else if (is_character_matrix(v) || are_text_cells(v)) {
        out->kind = VARIABLE_TEXTS;
        out->rank = 1;
        out->shape[0] = out->length = v->class_type == MAT_C_CHAR ? v->dims[0] : out->length;
        out->source = v;
        out->text_at = text_at;
    } else if (mat_length(v) == 1 && mat_fields(v, 0).count > 0) {
        return convert_fields(mat_fields(v, 0), memory, out, err);
    } else if (mat_cell(v, 0) || mat_fields(v, 0).count > 0) {
        return convert_items(v, memory, out, err);
    }
    return BCI_OK;
}

bci_status mat_variables(mat_scope top, arena *memory, variable_file *out, bci_error *err) {
    /* MATLAB keeps the contents of its objects as a last array of bytes without a name. */
    for (size_t i = 0; i < top.count; i++)
        if ((!top.items[i]->name || !*top.items[i]->name) && top.items[i]->class_type == MAT_C_UINT8)
            out->unread = "it holds MATLAB objects, such as tables, which are not read; save a signal in one as a "
                          "plain matrix, with table2array";
    return convert_fields(top, memory, &out->top, err);
}

static bci_status read_variables(mat_scope top, const char *path, const cJSON *options, arena *memory, recording *r,
                                 bci_error *err) {
    for (size_t i = 0; !settings_get(options, "variable") && i <= top.count; i++) {
        mat_scope fields = i < top.count ? mat_fields(top.items[i], 0) : top;
        if (eeglab_recognise(fields))
            return eeglab_read(fields, path, memory, r, err);
    }
    variable_file variables = {0};
    TRY(mat_variables(top, memory, &variables, err));
    return variables_read(&variables, options, memory, r, err);
}

static bci_status read_mat(const file_view *file, const cJSON *options, recording *r, bci_error *err) {
    arena memory = {0};
    mat_scope top;
    bci_status status = mat_load(file, &memory, &top, r, err);
    if (status == BCI_OK)
        status = read_variables(top, file->path, options, &memory, r, err);
    mat_free(&top);
    arena_free(&memory);
    return status;
}

const reader reader_mat = {"mat", "a MATLAB file or an EEGLAB data set", probe, read_mat};
