/* PhysioNet's annot(5): 16-bit words, each a code of 6 bits over a number of 10. The number is the time since the last
 * annotation, but the highest codes add something to that annotation instead. */
#include "toolkit/data/formats/wfdb_annotations.h"

#include "core/base/bytes.h"
#include "core/signal/text/number.h"

enum { COMMENT = 22, RHYTHM = 28, SKIP = 59, NOTE = 63 };

typedef struct annotations {
    arena *memory;
    recording *r;
    double rate;
    bool defining;             /* between the comments that enclose the file's own symbols */
    const char *symbols[SKIP]; /* those symbols */
    /* The annotation that is being read; code 0 is none. */
    unsigned code;
    double time;
    const char *note;
} annotations;

/* Comments at time 0 may describe the file. */
static bci_status read_definition(annotations *a, bci_error *err) {
    span note = span_of(a->note), resolution = span_after(note, "## time resolution:");
    if (resolution.at) {
        a->rate = number_parse(resolution, '.');
        return a->rate > 1e-6 ? BCI_OK : fail(err, "\"%.*s\" is no rate; copy the file again", SPAN_SHOWN(note));
    }
    if (span_starts(note, "## ")) {
        a->defining = span_starts(note, "## annotation type definitions");
        return BCI_OK;
    }
    double code = number_parse(span_take_word(&note), '.');
    span symbol = span_take_word(&note);
    if (code >= 0 && code < SKIP && !(a->symbols[(int)code] = arena_text_n(a->memory, symbol.at, symbol.size)))
        return fail_memory(err);
    return BCI_OK;
}

static bci_status finish_annotation(annotations *a, bci_error *err) {
    static const char usual[SKIP] = " NLRaVFJASEj/Q~ | sT*D\"=pB^t+u?![]en@xf()r";
    unsigned code = a->code;
    a->code = 0;
    if (code == 0)
        return BCI_OK;
    if (code == COMMENT && a->time == 0 && (a->defining || span_starts(span_of(a->note), "## ")))
        return read_definition(a, err);
    char standard[12], label[4096];
    if (usual[code] > ' ')
        snprintf(standard, sizeof standard, "%c", usual[code]);
    else
        snprintf(standard, sizeof standard, "%u", code);
    bool note_alone = *a->note && (code == COMMENT || code == RHYTHM);
    const char *symbol = note_alone ? "" : a->symbols[code] ? a->symbols[code] : standard;
    snprintf(label, sizeof label, "%s%s%s", symbol, *symbol && *a->note ? " " : "", a->note);
    return recording_add_event(a->r, a->time / a->rate, 0, label, err);
}

static bci_status read_words(annotations *a, const file_view *file, bci_error *err) {
    for (size_t at = 0; at + 2 <= file->size;) {
        unsigned word = (unsigned)bytes_unsigned(file->data + at, 2), code = word >> 10, number = word & 1023;
        const uint8_t *extra = file->data + at + 2;
        at += 2 + (code == SKIP ? 4 : code == NOTE ? number + number % 2 : 0);
        if (at > file->size) {
            a->code = code == NOTE ? 0 : a->code; /* its label would be wrong without the note */
            break;
        }
        if (code <= SKIP)
            TRY(finish_annotation(a, err));
        if (word == 0)
            return BCI_OK;
        if (code == SKIP) {
            a->time += bytes_number(extra, NUMBER_INT16) * 65536 + bytes_number(extra + 2, NUMBER_UINT16);
        } else if (code < SKIP) {
            a->time += number;
            a->code = code;
            a->note = "";
        } else if (code == NOTE && !(a->note = text_from_bytes(a->memory, extra, number))) {
            return fail_memory(err);
        }
    }
    TRY(finish_annotation(a, err));
    return recording_warn(a->r, err, "%s is cut off; the annotations before the cut were read", path_name(file->path));
}

bci_status wfdb_read_annotations(arena *memory, const char *header_path, double rate, recording *r, bci_error *err) {
    static const char *const endings[] = {".atr", ".ann", ".event", ".trigger", ".apn", ".st", ".qrs"};
    int stem = (int)(strlen(header_path) - strlen(path_extension(header_path)));
    const char *chosen = NULL;
    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        const char *path = arena_format(memory, "%.*s%s", stem, header_path, endings[i]);
        if (!path)
            return fail_memory(err);
        if (chosen && file_is_regular(path))
            TRY(recording_warn(r, err, "the events are from %s; %s was not read", path_name(chosen), path_name(path)));
        else if (file_is_regular(path))
            chosen = path;
    }
    if (!chosen)
        return BCI_OK;
    file_view file;
    TRY(file_open(chosen, &file, err));
    annotations a = {.memory = memory, .r = r, .rate = rate, .note = ""};
    bci_status status = read_words(&a, &file, err);
    file_close(&file);
    return fail_at(err, status, "%s", path_name(chosen));
}
