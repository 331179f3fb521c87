#include "toolkit/data/files/listing.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "core/os/folder.h"

enum { MAX_FILES = 1000000 };

/* A folder on the way down. A link back to one of them is not followed. */
typedef struct visit {
    const struct visit *parent;
    const char *path;
    size_t root_length;
    file_facts facts;
} visit;

bci_status listing_add(arena *a, listing *list, const char *name, bci_error *err) {
    if (list->count == MAX_FILES)
        return fail(err, "there are more than %d files; name fewer", MAX_FILES);
    if (!name || !arena_grow(a, &list->names, list->count, sizeof *list->names))
        return fail_memory(err);
    list->names[list->count++] = name;
    return BCI_OK;
}

static bci_status walk(arena *a, visit here, listing *out, bci_error *err);

static bci_status add_entry(arena *a, const visit *here, const folder_reader *entry, listing *out, bci_error *err) {
    const char *path = arena_format(a, "%s/%s", here->path, entry->name);
    if (!path)
        return fail_memory(err);
    if (entry->kind != FILE_REGULAR && file_is_folder(path))
        return walk(a, (visit){here, path, here->root_length}, out, err);
    bool special = entry->kind == FILE_SPECIAL || entry->kind == FILE_FOLDER;
    return special ? BCI_OK : listing_add(a, out, path + here->root_length + 1, err);
}

static bci_status walk(arena *a, visit here, listing *out, bci_error *err) {
    folder_reader folder;
    here.facts = file_facts_of(here.path);
    if (!folder_open(here.path, &folder))
        return fail_errno(err, "%s: cannot list the folder", here.path);
    bool seen = false;
    for (const visit *v = here.parent; v; v = v->parent)
        seen |= file_facts_same(v->facts, here.facts);
    bci_status status = BCI_OK;
    while (!seen && status == BCI_OK && folder_next(&folder))
        if (folder.name[0] != '.')
            status = add_entry(a, &here, &folder, out, err);
    folder_close(&folder);
    return status;
}

/* Takes a run of digits from each text and compares the two by value. */
static int compare_numbers(const char **a, const char **b) {
    const char *left = *a + strspn(*a, "0"), *right = *b + strspn(*b, "0");
    size_t left_length = strspn(left, "0123456789"), right_length = strspn(right, "0123456789");
    *a = left + left_length;
    *b = right + right_length;
    if (left_length != right_length)
        return left_length < right_length ? -1 : 1;
    return memcmp(left, right, left_length);
}

int natural_order(const char *first, const char *second) {
    for (const char *a = first, *b = second; *a || *b;) {
        bool numbers = isdigit((unsigned char)*a) && isdigit((unsigned char)*b);
        int order = numbers ? compare_numbers(&a, &b) : (unsigned char)*a++ - (unsigned char)*b++;
        if (order != 0)
            return order;
    }
    return strcmp(first, second);
}

static int compare_names(const void *left, const void *right) {
    return natural_order(*(const char *const *)left, *(const char *const *)right);
}

bci_status listing_read(arena *a, const char *folder, listing *out, bci_error *err) {
    *out = (listing){0};
    TRY(walk(a, (visit){.path = folder, .root_length = strlen(folder)}, out, err));
    if (out->count > 1)
        qsort(out->names, out->count, sizeof *out->names, compare_names);
    return BCI_OK;
}
