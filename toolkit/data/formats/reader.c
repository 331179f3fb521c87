#include "toolkit/data/formats/reader.h"

#include "core/base/ascii.h"
#include "core/base/names.h"
#include "core/signal/text/text.h"
#include "toolkit/data/formats/adjust.h"

#include <string.h>

static bool has_magic(const file_view *file, size_t at, const char *magic) {
    size_t length = strlen(magic);
    return file->size >= at + length && memcmp(file->data + at, magic, length) == 0;
}

static bool is_web_page(const file_view *file) {
    size_t at = 0;
    while (at < file->size && at < 1024 && strchr(" \t\r\n\xef\xbb\xbf", file->data[at]))
        at++;
    const char *text = (const char *)file->data + at;
    return file->size - at >= 14 &&
           (same_start_any_case(text, "<!doctype html", 14) || same_start_any_case(text, "<html", 5));
}

/* What a file is and what to do with it, if it is one of the things that get mistaken for recordings; else NULL. */
static const char *impostor(const file_view *file) {
    static const char archive[] = "a compressed file or an archive; unpack it first";
    static const char pickle[] = "a Python pickle, which is never loaded because it can run code; in Python, save its "
                                 "array with numpy.save";
    static const struct {
        size_t at;
        const char *magic, *what;
    } known[] = {
        {0, "\x1f\x8b\x08", archive},
        {0, "\3757zXZ", archive},
        {0, "BZh9", archive},
        {0, "\x28\xb5\x2f\xfd", archive},
        {0, "7z\xbc\xaf", archive},
        {0, "Rar!\x1a", archive},
        {257, "ustar", archive},
        {0, "PK\3\4", "a zip archive; unpack it first (.npz holds .npy files), or save a spreadsheet as CSV"},
        {0, "\xd0\xcf\x11\xe0", "an Excel or Word file; save it as CSV"},
        {0, "\x80\2", pickle},
        {0, "\x80\3", pickle},
        {0, "\x80\4\x95", pickle},
        {0, "\x80\5\x95", pickle},
        {0, "(dp0\n", pickle},
        {0, "(lp0\n", pickle},
        {0, "cnumpy.", pickle},
        {0, "version https://git-lfs", "a Git LFS pointer, not the file that it stands for; run git lfs pull"},
        {0, "/annex/objects/", "a git-annex pointer, not the file that it stands for; run git annex get"},
        {8, "WAVEfmt ", "a sound file, which is not read; save its samples as NumPy or CSV"},
        {0, "%PDF-", "a PDF document, not a recording"},
        {0, "\x89PNG", "a picture, not a recording"},
        {0, "\xff\xd8\xff", "a picture, not a recording"},
        {0, "\x89HDF", "an HDF5 file that is not a single recording; a data set is read by bci info and bci export"},
    };
    for (size_t i = 0; i < COUNT_OF(known); i++)
        if (has_magic(file, known[i].at, known[i].magic))
            return known[i].what;
    if (file->size >= 8 && memcmp(file->data, "\0\0\0\x64\0\0\0\x1f", 8) == 0)
        return "a FIF file, which is not read; in MNE, save it with raw.export(\"name.edf\")";
    return is_web_page(file) ? "a web page, not the file that it shows; download the raw file" : NULL;
}

/* Probing as a table is slow, so the reader that the extension suggests is asked first. The content still decides. */
static const reader *certain_by_extension(const file_view *file) {
    const char *extension = path_extension(file->path);
    for (const reader *const *r = reader_table; *r && *extension; r++)
        if (same_any_case((*r)->name, extension + 1) && (*r)->probe(file) == PROBE_CERTAIN)
            return *r;
    return NULL;
}

static bci_status choose_reader(const file_view *file, const cJSON *options, const reader **chosen, bci_error *err) {
    const char *format = settings_get(options, "type") ? "raw" : settings_text(options, "format");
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
    const char *what = format || best == PROBE_CERTAIN ? NULL : impostor(file);
    if (what)
        return fail(err, "this is %s", what);
    if (!format && best < PROBE_LIKELY && span_is(span_of(path_extension(file->path)), ".eeg|.fdt"))
        return fail(err, "this holds only samples; name the header that goes with it, a .vhdr or a .set file");
    if (!format && best == PROBE_NO && span_is(span_of(path_extension(file->path)), ".mat"))
        return fail(err, "this is no MAT file of version 5 or later; in MATLAB, save it again with -v7");
    if (best > PROBE_NO)
        return BCI_OK;
    if (format)
        return fail(err, "unknown format \"%s\"; %s", format, suggestion_text(&near));
    return fail(err, "this is no known kind of recording; for raw binary samples give --type, --channels and --rate");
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
