/* Reading whole files, and writing them whole or not at all. Errors name the file. */
#ifndef CORE_OS_FILE_H
#define CORE_OS_FILE_H

#include "core/os/path.h"

#include <stdint.h>
#include <stdio.h>

/* A file's bytes, read-only and not NUL-terminated. Tests and fuzzers fill in the first three fields themselves. */
typedef struct file_view {
    const char *path; /* borrowed */
    const uint8_t *data;
    size_t size;
    bool mapped;
    void *owned;
} file_view;

/* Maps a file, or reads a pipe to its end. */
bci_status file_open(const char *path, file_view *file, bci_error *err);
/* Drops the pages before `offset` from resident memory; they stay readable. Call it every few megabytes. */
void file_release(const file_view *file, size_t offset);
void file_close(file_view *file);

/* Reads up to `size` bytes from the start of a file and returns their number: 0 if it cannot be read, or is a pipe,
 * which reading would empty. */
size_t file_head(const char *path, char *head, size_t size);
/* A descriptor to read a regular file by, or -1. A link is refused. */
int file_open_regular(const char *path, size_t *size);

/* These see only what has been flushed. They fail with false or -1, and errno. */
bool file_sync(FILE *file);        /* waits until the disk has it */
int64_t file_seek_end(FILE *file); /* returns the size */
bool file_make_empty(FILE *file);

/* An output that takes the place of `path` only when it is complete. Write to `stream`, or let a library write to the
 * file named `temporary`. If the process is killed, the next output to that path removes the file. */
typedef struct output {
    FILE *stream;
    char *path, *temporary;
} output;

bci_status output_open(const char *path, output *out, bci_error *err);
/* Ends every opened output. If `status` is BCI_OK it checks the writes, syncs and renames, though never over a file
 * of another kind (overwrite.h). Otherwise it removes the temporary file and returns `status`. */
bci_status output_close(output *out, bci_status status, bci_error *err);
/* output_open, one write and output_close. */
bci_status file_write(const char *path, const void *data, size_t size, bci_error *err);

#endif
