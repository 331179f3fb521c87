#include "core/os/overwrite.h"

#include "core/base/ascii.h"
#include "core/os/file.h"

#include <string.h>

enum { HEAD_BYTES = 64 };

typedef struct content_kind {
    size_t at;
    const char *mark, *name;
    const char *extension; /* NULL if files of many kinds have it, as with .csv */
} content_kind;

/* The first that fits counts. */
static const content_kind kinds[] = {
    {.at = 8, .mark = "{\"__metadata__\"", .name = "a model", .extension = ".bci"},
    {.mark = "\x89HDF", .name = "an HDF5 file", .extension = ".h5"},
    {.mark = "XDF:", .name = "an XDF recording", .extension = ".xdf"},
    {.mark = "0       ", .name = "an EDF recording", .extension = ".edf"},
    {.mark = "\377BIOSEMI", .name = "a BDF recording"},
    {.mark = "GDF ", .name = "a GDF recording"},
    {.mark = "MATLAB ", .name = "a MAT file"},
    {.mark = "\x93NUMPY", .name = "a NumPy array", .extension = ".npy"},
    {.mark = "<!doctype html", .name = "a web page", .extension = ".html"},
    {.mark = "{\"time\":", .name = "a log of decisions", .extension = ".jsonl"},
    {.mark = "{", .name = "a JSON file", .extension = ".json"},
    {.mark = "time,state,right,", .name = "a drone's track"},
    {.mark = "time,", .name = "a table of samples"},
    {.mark = "onset,duration,label", .name = "a list of events"},
    {.mark = "start,end,label", .name = "a pool file"},
    {.mark = "label,key,", .name = "a key table"},
};

/* NULL if it is not known. */
static const content_kind *kind_of(const char *head, size_t size) {
    size_t skipped = size >= 3 && memcmp(head, "\xef\xbb\xbf", 3) == 0 ? 3 : 0;
    for (const content_kind *k = kinds; k < kinds + COUNT_OF(kinds); k++)
        if (size >= skipped + k->at + strlen(k->mark) && memcmp(head + skipped + k->at, k->mark, strlen(k->mark)) == 0)
            return k;
    return NULL;
}

static const content_kind *kind_of_file(const char *path) {
    char head[HEAD_BYTES];
    return kind_of(head, file_head(path, head, sizeof head));
}

static bci_status check_kind(const char *path, const content_kind *fresh, bci_error *err) {
    file_facts facts = file_facts_of(path);
    if (facts.kind != FILE_REGULAR || facts.size == 0)
        return BCI_OK;
    const content_kind *old = kind_of_file(path);
    bool same =
        old ? old == fresh : !fresh || (fresh->extension && same_any_case(path_extension(path), fresh->extension));
    if (same)
        return BCI_OK;
    return fail(err, "%s: this is %s, and is not overwritten or added to with %s; choose another name, or remove it",
                path, old ? old->name : "a file of another kind", fresh ? fresh->name : "something else");
}

bci_status overwrite_check(const char *path, const char *start, bci_error *err) {
    return check_kind(path, kind_of(start, strlen(start)), err);
}

bci_status overwrite_check_file(const char *path, const char *fresh, bci_error *err) {
    return file_exists(path) ? check_kind(path, kind_of_file(fresh), err) : BCI_OK;
}

bci_status append_open(const char *path, const char *start, FILE **out, bci_error *err) {
    /* Where the shell has sent our own output to a file, that file may hold anything. */
    if (!file_is_same(path, "/dev/stdout") && !file_is_same(path, "/dev/stderr"))
        TRY(overwrite_check(path, start, err));
    *out = fopen(path, "ae");
    return *out ? BCI_OK : fail_errno(err, "cannot write to %s", path);
}
