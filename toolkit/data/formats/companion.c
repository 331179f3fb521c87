#include "toolkit/data/formats/companion.h"

#include <string.h>

bci_status companion_open(arena *memory, const char *header_path, const char *named, const char *extension,
                          file_view *file, recording *r, bci_error *err) {
    const char *backslash = strrchr(named, '\\');
    named = path_name(backslash ? backslash + 1 : named);
    int stem = (int)(strlen(header_path) - strlen(path_extension(header_path)));
    const char *paths[] = {path_beside(memory, header_path, named),
                           arena_format(memory, "%.*s%s", stem, header_path, path_extension(named)),
                           arena_format(memory, "%.*s%s", stem, header_path, extension)};
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        if (!paths[i])
            return fail_memory(err);
        if (!file_exists(paths[i]) || file_is_folder(paths[i]) || strcmp(paths[i], header_path) == 0)
            continue;
        /* BrainVision writes $b for the header's own name. */
        if (i > 0 && *named && strncmp(named, "$b", 2) != 0)
            TRY(recording_warn(r, err, "%s is missing, so %s was read in its place", named, path_name(paths[i])));
        return file_open(paths[i], file, err);
    }
    return fail(err, "%s, which belongs to it, is missing; put it in the same folder",
                *named ? named : path_name(paths[2]));
}

bool companion_of(const char *path, const char *extension) {
    char other[PATH_MAX];
    int size =
        snprintf(other, sizeof other, "%.*s%s", (int)(strlen(path) - strlen(path_extension(path))), path, extension);
    return size < PATH_MAX && strcmp(other, path) != 0 && file_exists(other);
}
