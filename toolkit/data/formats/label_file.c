#include "toolkit/data/formats/label_file.h"

#include "toolkit/data/formats/fif_tags.h"
#include "toolkit/data/formats/mat.h"
#include "toolkit/data/formats/npy.h"

#include <math.h>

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

/* MNE's NAME-eve.fif holds the same three columns as its event files of text. */
static bci_status parse_event_list(const fif_tags *f, buffer *text, pool_file *p, bci_error *err) {
    enum { BLOCK_EVENTS = 361, TAG_EVENT_LIST = 3561 };
    const fif_tag *list = fif_find(f, BLOCK_EVENTS, TAG_EVENT_LIST);
    for (size_t i = 0; !isnan(fif_number(list, i + 2)); i += 3)
        buffer_format(text, "%.15g %.15g %.15g\n", fif_number(list, i), fif_number(list, i + 1),
                      fif_number(list, i + 2));
    TRY(buffer_check(text, err));
    if (text->size == 0)
        return fail(err, "this FIF file holds no list of events; give the file that mne.write_events wrote");
    TRY(pool_parse(&(file_view){.path = f->file.path, .data = (const uint8_t *)text->data, .size = text->size}, p,
                   err));
    return f->cut_off ? pool_warn(p, "the file is cut off, so its last events may be missing", err) : BCI_OK;
}

static bci_status read_fif_events(const file_view *file, pool_file *p, bci_error *err) {
    fif_tags f;
    buffer text = {0};
    bci_status status = fif_tags_read(file, &f, err);
    if (status == BCI_OK)
        status = parse_event_list(&f, &text, p, err);
    buffer_free(&text);
    fif_tags_free(&f);
    return status;
}

bci_status label_file_parse(const file_view *file, pool_file *p, bci_error *err) {
    if (fif_recognise(file))
        return read_fif_events(file, p, err);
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
