#include "toolkit/data/corpus/unusable.h"

#include "core/base/ascii.h"
#include "core/signal/text/text.h"
#include "toolkit/data/formats/fif_tags.h"
#include "toolkit/data/formats/foreign.h"
#include "toolkit/data/formats/reader.h"

#include <string.h>

#define DIGITS "0123456789"

/* Up to the first `end`, which may be the zero byte. */
static bool same_but_for_digits(const char *a, const char *b, char end) {
    for (;; a++, b++) {
        a += strspn(a, DIGITS);
        b += strspn(b, DIGITS);
        if (*a != *b || !*a || *a == end)
            return *a == *b;
    }
}

/* A .txt or .csv file may as well be someone's notes, so its extension is not enough. */
static bool is_named_like_recording(const source *s, const source *recordings, size_t count) {
    const char *extension = path_extension(s->name);
    for (const reader *const *r = reader_table; *r && *extension; r++)
        if (same_any_case((*r)->name, extension + 1) && !span_is(span_of(extension), ".events|.raw"))
            return true;
    if (span_is(span_of(extension), ".bdf|.vhdr|.set|.hea"))
        return true;
    bool suspect = tags_get(&s->tags, "subject") || file_facts_of(s->paths.names[0]).size == 0;
    for (const source *other = recordings; other < recordings + count; other++)
        if (same_any_case(path_extension(other->name), extension) &&
            (suspect || same_but_for_digits(path_name(other->name), path_name(s->name), '\0')))
            return true;
    return false;
}

static size_t folder_length(const char *name) {
    return (size_t)(path_name(name) - name);
}

static bool in_one_folder(const source *a, const source *b) {
    return folder_length(a->name) == folder_length(b->name) && strncmp(a->name, b->name, folder_length(a->name)) == 0;
}

/* The subject that a recording's path or header names, or "". NULL if memory runs out. */
static const char *subject_of(arena *a, const source *s) {
    recording *r = NULL;
    bci_error cause = {0};
    if (source_load(s, &r, &cause) != BCI_OK)
        return cause.status == BCI_ERROR_MEMORY ? NULL : "";
    const char *name = recording_tag(r, "subject");
    name = arena_text(a, name ? name : "");
    recording_free(r);
    return name;
}

/* A recording of the same subject, or NULL. If the path names no subject, the file's own folder has to tell. */
static bci_status find_sibling(arena *a, const source *s, source *recordings, size_t count, source **found,
                               bci_error *err) {
    const char *subject = tags_get(&s->tags, "subject");
    source *first = NULL, *last = NULL;
    for (source *other = recordings; other < recordings + count; other++) {
        const char *named = tags_get(&other->tags, "subject");
        if (subject ? named && strcmp(named, subject) == 0 : in_one_folder(other, s)) {
            first = first ? first : other;
            last = other;
        }
    }
    *found = first;
    if (subject || !first)
        return BCI_OK;
    const char *one = subject_of(a, first), *another = last == first ? one : subject_of(a, last);
    if (!one || !another)
        return fail_memory(err);
    bool named_by_subject = strcmp(one, DEFAULT_TAG) != 0 && strstr(path_name(first->name), one);
    if (named_by_subject ? !strstr(path_name(s->name), one) : strcmp(one, another) != 0)
        *found = NULL;
    return BCI_OK;
}

/* Its top folder, else its name without the extension. */
static const char *guess_subject(arena *a, const char *name) {
    return arena_text_n(a, name, strchr(name, '/') ? strcspn(name, "/") : strlen(name) - strlen(path_extension(name)));
}

/* A recording beside the file whose name begins with the file's, as S02_raw.fif beside S02.cnt; or NULL. */
static source *find_conversion(const source *s, source *recordings, size_t count) {
    size_t stem = folder_length(s->name) + strcspn(path_name(s->name), ".");
    for (source *other = recordings; other < recordings + count; other++)
        if (strncmp(other->name, s->name, stem) == 0 && strchr("._-", other->name[stem]))
            return other;
    return NULL;
}

static bool is_lost_recording(const file_view *file, const source *s, const source *recordings, size_t count) {
    foreign_content content = foreign_content_of(file);
    bool lost = content == FOREIGN_RECORDING || is_named_like_recording(s, recordings, count), alone = true;
    for (const source *other = recordings; other < recordings + count; other++) {
        lost |= content == FOREIGN_ANYTHING && same_but_for_digits(path_name(other->name), path_name(s->name), '.');
        alone &= !in_one_folder(other, s);
    }
    if (lost && fif_is_later_part(file))
        return alone; /* else its first part leads to it */
    for (const reader *const *r = reader_table; lost && content != FOREIGN_RECORDING && *r && file->size > 0; r++)
        lost = (*r)->probe(file) == PROBE_NO; /* else it is known, as a list of events is */
    return lost;
}

bci_status unusable_judge(arena *a, source *s, source *recordings, size_t count, bool *keep, bci_error *err) {
    *keep = false;
    file_view file;
    bci_status status = file_open(s->paths.names[0], &file, err);
    if (status != BCI_OK)
        return is_named_like_recording(s, recordings, count) ? status : BCI_OK;
    bool lost = is_lost_recording(&file, s, recordings, count);
    file_close(&file);
    if (!lost)
        return BCI_OK;
    bool is_original = span_starts(span_of(s->name), "raw/|original/|originals/|sourcedata/");
    source *sibling = is_original ? recordings : find_conversion(s, recordings, count);
    if (!sibling)
        TRY(find_sibling(a, s, recordings, count, &sibling, err));
    if (sibling)
        return listing_add(a, &sibling->notes, arena_format(a, "%s cannot be read, and was left out", s->name), err);
    *keep = true;
    return tags_get(&s->tags, "subject") ? BCI_OK : tags_set(a, &s->tags, "subject", guess_subject(a, s->name), err);
}
