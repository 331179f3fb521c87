#include "toolkit/data/files/resource.h"

#include "core/os/file.h"
#include "core/os/shared_library.h"
#include "toolkit/data/files/listing.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The folder that holds experiments/ and the like, or NULL. */
static bci_status find_home(arena *a, const char **home, bci_error *err) {
    char file[PATH_MAX];
    bool known = library_own_file(file);
    /* From PREFIX/bin or PREFIX/lib; from PREFIX/lib/ARCHITECTURE; from TREE/BUILD/bin or TREE/BUILD/lib. */
    static const struct {
        int up; /* further than for the place before */
        const char *below;
    } places[] = {{2, "/share/bci"}, {1, "/share/bci"}, {0, ""}};
    for (size_t i = 0; known && i < COUNT_OF(places); i++) {
        for (int up = 0; up < places[i].up && strrchr(file, '/'); up++)
            *strrchr(file, '/') = '\0';
        const char *probe = arena_format(a, "%s%s/experiments", file, places[i].below);
        *home = arena_format(a, "%s%s", file, places[i].below);
        if (!probe || !*home)
            return fail_memory(err);
        if (file_is_folder(probe))
            return BCI_OK;
    }
    *home = NULL;
    return BCI_OK;
}

static bci_status list_folders(arena *a, const char *kind, const char *variable, listing *folders, bci_error *err) {
    const char *given = variable ? getenv(variable) : NULL;
    while (given && *given) {
        size_t length = strcspn(given, ":");
        if (length > 0)
            TRY(listing_add(a, folders, arena_text_n(a, given, length), err));
        given += length + (given[length] == ':');
    }
    const char *home;
    TRY(find_home(a, &home, err));
    return home ? listing_add(a, folders, arena_format(a, "%s/%s", home, kind), err) : BCI_OK;
}

static bci_status offer_names(arena *a, const char *folder, suggestion *near, bci_error *err) {
    listing files = {0};
    if (file_is_folder(folder))
        TRY(listing_read(a, folder, &files, err));
    for (size_t i = 0; i < files.count; i++) {
        const char *extension = path_extension(files.names[i]);
        const char *name = arena_text_n(a, files.names[i], strlen(files.names[i]) - strlen(extension));
        if (!name)
            return fail_memory(err);
        if (strcmp(extension, ".json") == 0)
            suggestion_offer(near, name);
    }
    return BCI_OK;
}

bci_status resource_find(arena *a, const char *kind, const char *variable, const char *name, const char **path,
                         suggestion *near, bci_error *err) {
    listing folders = {0};
    TRY(list_folders(a, kind, variable, &folders, err));
    for (size_t i = 0; i < folders.count; i++) {
        *path = arena_format(a, "%s/%s.json", folders.names[i], name);
        if (!*path)
            return fail_memory(err);
        if (file_exists(*path))
            return BCI_OK;
    }
    *path = NULL;
    for (size_t i = 0; near && i < folders.count; i++)
        TRY(offer_names(a, folders.names[i], near, err));
    return BCI_OK;
}
