#include "toolkit/data/formats/reader.h"

#include "core/base/ascii.h"
#include "core/base/names.h"
#include "core/signal/text/text.h"
#include "toolkit/data/formats/adjust.h"
#include "toolkit/data/formats/companion.h"
#include "toolkit/data/formats/foreign.h"

#include <string.h>

/* Probing as a table is slow, so the reader that the extension suggests is asked first. The content still decides. */
static const reader *certain_by_extension(const file_view *file) {
    const char *extension = path_extension(file->path);
    for (const reader *const *r = reader_table; *r && *extension; r++)
        if (same_any_case((*r)->name, extension + 1) && (*r)->probe(file) == PROBE_CERTAIN)
            return *r;
    return NULL;
}

static bci_status choose_reader(const file_view *file, const cJSON *options, const reader **chosen, bci_error *err) {
    const char *format = settings_text(options, "format");
    if (settings_get(options, "type") && format && strcmp(format, "raw") != 0)
        return fail(err, "--type is for raw binary files, but --format says %s; leave one out", format);
    format = settings_get(options, "type") ? "raw" : format;
    suggestion near = {.wrong = format ? format : ""};
    *chosen = format ? NULL : certain_by_extension(file);
    int best = *chosen ? PROBE_CERTAIN : PROBE_NO;
    for (const reader *const *r = reader_table; *r && best < PROBE_CERTAIN; r++) {
        int certainty = format ? strcmp((*r)->name, format) == 0 : (*r)->probe(file);
        /* A few short channels look like a list of events, which has no axes. */
        if (!format && settings_get(options, "axes") && strcmp((*r)->name, "events") == 0)
            continue;
        if (certainty > best) {
            best = certainty;
            *chosen = *r;
        }
        suggestion_offer(&near, (*r)->name);
    }
    const char *what = format || best == PROBE_CERTAIN ? NULL : foreign_by_content(file);
    /* A table is a table under any name, but the text headers of Persyst and Curry would pass for one. */
    bool is_text = best > PROBE_NO && !memchr(file->data, 0, file->size < 4096 ? file->size : 4096);
    if (!what && !format && best < PROBE_LIKELY &&
        (!is_text || span_is(span_of(path_extension(file->path)), ".lay|.dap|.dpa|.dpo")))
        what = foreign_by_name(file->path);
    if (what)
        return fail(err, "this is %s", what);
    if (!format && best < PROBE_LIKELY && span_is(span_of(path_extension(file->path)), ".eeg|.fdt"))
        return fail(err, "this holds only samples; name the header that goes with it, a .vhdr or a .set file");
    if (!format && !is_text && best < PROBE_LIKELY && companion_of(file->path, ".hea"))
        return fail(err, "this is a part of a WFDB record; name the header that goes with it, the .hea file");
    if (!format && !is_text && best < PROBE_LIKELY &&
        (companion_of(file->path, ".lay") || companion_of(file->path, ".dap")))
        return fail(err, "this is a part of %s", foreign_by_name(companion_of(file->path, ".lay") ? "a.lay" : "a.dap"));
    if (!format && best == PROBE_NO && span_is(span_of(path_extension(file->path)), ".mat"))
        return fail(err, "this is no MAT file of version 5 or later; in MATLAB, save it again with -v7");
    if (best > PROBE_NO)
        return BCI_OK;
    if (format)
        return fail(err, "unknown format \"%s\"; %s", format, suggestion_text(&near));
    return fail(err, "this is no known kind of recording; export it as EDF, BDF or CSV from the program that wrote it. "
                     "Only if it holds bare samples with no header, give --type, --channels and --rate");
}

static bci_status read_into(const file_view *file, const cJSON *options, recording *r, bci_error *err) {
    if (file->size == 0)
        return fail(err, "the file is empty");
    const reader *chosen = NULL;
    TRY(choose_reader(file, options, &chosen, err));
    r->format = chosen->name;
    TRY(chosen->read(file, options, r, err));
    TRY(recording_finish(r, err));
    return recording_adjust(r, options, err);
}

bci_status recording_read_view(const file_view *file, const cJSON *options, recording **out, bci_error *err) {
    recording *r;
    TRY(recording_new(file->path, &r, err));
    bci_status status = read_into(file, options, r, err);
    if (status == BCI_OK)
        *out = r;
    else
        recording_free(r);
    return fail_at(err, status, "%s", file->path);
}

bci_status recording_read(const char *path, const cJSON *options, recording **out, bci_error *err) {
    file_view file;
    TRY(file_open(path, &file, err));
    bci_status status = recording_read_view(&file, options, out, err);
    file_close(&file);
    return status;
}
