/* NumPy's .npz: a zip archive with a .npy file for each array. */
#include "core/signal/text/text.h"
#include "toolkit/data/formats/npy.h"

enum { MAX_MEBIBYTES = 4096, FIRST_NAME = 30 };

static int probe(const file_view *file) {
    size_t end = zip_recognise(file) && file->size >= FIRST_NAME ? FIRST_NAME + bytes_unsigned(file->data + 26, 2) : 0;
    return end >= FIRST_NAME + 4 && end <= file->size && !memcmp(file->data + end - 4, ".npy", 4) ? PROBE_CERTAIN
                                                                                                  : PROBE_NO;
}

bci_status npz_variables(const file_view *file, zip_archive *z, variable_file *out, recording *r, bci_error *err) {
    TRY(zip_unpack(file, ".npy", MAX_MEBIBYTES, z, err));
    *out = (variable_file){.top = {.kind = VARIABLE_GROUP, .items = ARENA_NEW(&z->memory, variable, z->count)},
                           .size = file->size};
    if (!out->top.items)
        return fail_memory(err);
    bool simulated = false;
    size_t whole = 0;
    for (size_t i = 0; i < z->count; i++) {
        const file_view *member = &z->members[i].file;
        variable v = {.name = arena_text_n(&z->memory, member->path,
                                           strlen(member->path) - strlen(path_extension(member->path)))};
        bci_error cause;
        if (!v.name)
            return fail_memory(err);
        if (npy_parse(member, &v, &simulated, &cause) == BCI_OK) {
            out->top.items[out->top.count++] = v;
            whole += v.missing == 0;
        } else if (!out->unread &&
                   !(out->unread = arena_format(&z->memory, "\"%s\" was left out: %s", v.name, cause.message))) {
            return fail_memory(err);
        }
    }
    if (z->cut)
        TRY(recording_warn(r, err, "byte %zu: the file is cut off; only its first %zu arrays are whole", file->size,
                           whole));
    return simulated ? recording_set_tag(r, "simulated", "yes", err) : BCI_OK;
}

static bci_status read_npz(const file_view *file, const cJSON *options, recording *r, bci_error *err) {
    zip_archive z = {0};
    variable_file variables;
    bci_status status = npz_variables(file, &z, &variables, r, err);
    if (status == BCI_OK)
        status = variables_read(&variables, options, &z.memory, r, err);
    zip_free(&z);
    return status;
}

const reader reader_npz = {"npz", "NumPy arrays in one file", probe, read_npz};
