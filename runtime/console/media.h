/* The pictures and clips of one folder. Only what was listed at the start can be opened, and links are not followed, so
 * no request reaches anything else. */
#ifndef RUNTIME_CONSOLE_MEDIA_H
#define RUNTIME_CONSOLE_MEDIA_H

#include "core/base/arena.h"

/* Zeroed, it holds nothing. */
typedef struct media {
    const char *folder;
    const char **names; /* sorted */
    size_t count;
} media;

/* The list is allocated in `a`, and `folder` is borrowed. */
bci_status media_list(const char *folder, arena *a, media *out, bci_error *err);
/* "image/png", "video/mp4", ...; NULL for any other kind of file. SVG is none, as it can hold scripts. */
const char *media_type(const char *name);
/* A descriptor for the caller to close, or -1. */
int media_open(const media *m, const char *name, size_t *size);

#endif
