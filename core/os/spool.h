/* Bytes that are appended and then read. Past SPOOL_MEMORY they move to an unnamed file in $TMPDIR (else /var/tmp), so
 * that a recording of any length takes little memory. Start with `spool s = {0}`. */
#ifndef CORE_OS_SPOOL_H
#define CORE_OS_SPOOL_H

#include "core/base/fail.h"

#include <stdbool.h>
#include <stddef.h>

enum { SPOOL_MEMORY = 24 << 20 };

typedef struct spool {
    size_t size; /* all bytes */
    char *tail;  /* the bytes that are not in the file */
    size_t tail_size, tail_capacity;
    bool frugal; /* set it to spill after one megabyte */
    bool spilled;
    int descriptor;
    void *map;
    size_t map_size;
} spool;

/* Prepares an empty spool for about `size` bytes. */
bci_status spool_expect(spool *s, size_t size, bci_error *err);
/* Invalidates pointers from spool_data. */
bci_status spool_append(spool *s, const void *data, size_t size, bci_error *err);
/* All the bytes, writable. Pages of a spilled spool become resident as they are touched: see spool_release. */
bci_status spool_data(spool *s, void **data, bci_error *err);
/* Drops the pages before `offset` from resident memory; they stay readable and keep what was written. */
void spool_release(const spool *s, size_t offset);
void spool_free(spool *s);

#endif
