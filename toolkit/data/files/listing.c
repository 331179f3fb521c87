#include "toolkit/data/files/listing.h"

#include "core/os/file.h"

#include <ctype.h>
#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_FILES = 1000000 };

/* A folder on the way down. A link back to one of them is not followed. */
typedef struct visit {
    const struct visit *parent;
    const char *path;
    size_t root_length;
    struct stat facts;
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

static bci_status add_entry(arena *a, const visit *here, const struct dirent *entry, listing *out, bci_error *err) {
    const char *path = arena_format(a, "%s/%s", here->path, entry->d_name);
    if (!path)
        return fail_memory(err);
    if (entry->d_type != DT_REG && file_is_folder(path))
        return walk(a, (visit){here, path, here->root_length}, out, err);
    bool special = entry->d_type != DT_REG && entry->d_type != DT_LNK && entry->d_type != DT_UNKNOWN;
    return special ? BCI_OK : listing_add(a, out, path + here->root_length + 1, err);
}

static bci_status walk(arena *a, visit here, listing *out, bci_error *err) {
    DIR *folder = stat(here.path, &here.facts) == 0 ? opendir(here.path) : NULL;
    if (!folder)
        return fail_errno(err, "%s: cannot list the folder", here.path);
    bool seen = false;
    for (const visit *v = here.parent; v; v = v->parent)
        seen |= v->facts.st_dev == here.facts.st_dev && v->facts.st_ino == here.facts.st_ino;
    bci_status status = BCI_OK;
    for (struct dirent *entry = readdir(folder); entry && !seen && status == BCI_OK; entry = readdir(folder))
        if (entry->d_name[0] != '.')
            status = add_entry(a, &here, entry, out, err);
    closedir(folder);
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

size_t file_head(const char *path, char *head, size_t size) {
    struct stat facts;
    /* Not fopen, which allocates: a lack of memory must not make a file look like another kind. */
    int file = stat(path, &facts) == 0 && S_ISREG(facts.st_mode) ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (file < 0)
        return 0;
    ssize_t got = read(file, head, size);
    close(file);
    return got > 0 ? (size_t)got : 0;
}
