/* Downloading single files with libcurl. */
#ifndef TOOLKIT_DATA_RECIPES_DOWNLOAD_H
#define TOOLKIT_DATA_RECIPES_DOWNLOAD_H

#include "core/base/arena.h"

#include <stdint.h>

typedef struct downloader {
    void (*progress)(void *context); /* called as bytes come */
    void *context;
    uint64_t bytes; /* received so far */
    bool not_found; /* the last download failed since there is no such file */
    void *curl;
} downloader;

/* Set `progress` and `context` first. Call downloader_close either way. Not for several threads at once. */
bci_status downloader_open(downloader *d, bci_error *err);
void downloader_close(downloader *d);
/* Completes the file at `path` from an http, https or file address. It asks only for what the file lacks, and what came
 * before a failure stays. Errors name the address. */
bci_status download(downloader *d, const char *address, const char *path, bci_error *err);

/* `text` with all but letters, digits, "-._~" and the characters of `kept` as %XX. NULL if memory runs out. */
char *address_escape(arena *a, const char *text, const char *kept);

#endif
