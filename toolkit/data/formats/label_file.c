#include "toolkit/data/formats/label_file.h"

#include "toolkit/data/formats/mat.h"
#include "toolkit/data/formats/npy.h"

/* The array with a usual name, or the only one. `notes` has the warnings about the file. */
static bci_status take_labels(const variable_file *file, const recording *notes, pool_file *p, bci_error *err) {
    const variable *group = &file->top;
    while (group->count == 1 && group->items->kind == VARIABLE_GROUP)
        group = group->items;
    const variable *v = variable_find(group, label_variable_names);
    for (size_t i = 0; i < notes->warning_count; i++)
        TRY(pool_warn(p, arena_text(&p->memory, notes->warnings[i]), err));
    if (!v && file->unread)
        return fail(err, "%s", file->unread);
    if (!v && group->count != 1)
        return fail(err, "none of its %zu variables is named as labels are; name one y or labels, or save it alone",
                    group->count);
    v = v ? v : group->items;
    if (group->count > 1)
        TRY(pool_warn(p, arena_format(&p->memory, "the variable \"%s\" gave the labels", v->name), err));
    bci_status status = variable_as_pool(v, group, p, err);
    return fail_at(err, status, "the variable \"%s\"", v->name);
}

static bci_status read_variables(const file_view *file, pool_file *p, bci_error *err) {
    recording *notes;
    TRY(recording_new(file->path, &notes, err));
    zip_archive z = {0};
    mat_scope top = {0};
    variable_file variables = {0};
    bool zipped = zip_recognise(file);
    bci_status status =
        zipped ? npz_variables(file, &z, &variables, notes, err) : mat_load(file, &notes->memory, &top, notes, err);
    if (status == BCI_OK && !zipped)
        status = mat_variables(top, &notes->memory, &variables, err);
    if (status == BCI_OK)
        status = take_labels(&variables, notes, p, err);
    mat_free(&top);
    zip_free(&z);
    recording_free(notes);
    return status;
}

bci_status label_file_parse(const file_view *file, pool_file *p, bci_error *err) {
    bool single = reader_npy.probe(file) != PROBE_NO, simulated = false;
    if (!single && reader_npz.probe(file) == PROBE_NO && reader_mat.probe(file) == PROBE_NO)
        return pool_parse(file, p, err);
    if (!(p->name = arena_text(&p->memory, file->path)))
        return fail_memory(err);
    if (!single)
        return read_variables(file, p, err);
    variable v = {.name = ""};
    TRY(npy_parse(file, &v, &simulated, err));
    return variable_as_pool(&v, NULL, p, err);
}

bci_status label_file_read(const char *path, pool_file *p, bci_error *err) {
    file_view file;
    TRY(file_open(path, &file, err));
    bci_status status = label_file_parse(&file, p, err);
    file_close(&file);
    return fail_at(err, status, "%s", path);
}
