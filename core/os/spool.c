#include "core/os/spool.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* Once spilled, the tail only gathers small appends. */
enum { SMALL_TAIL = 1 << 20, HUGE_PAGE = 2 << 20 };

static bci_status write_out(spool *s, const char *data, size_t size, bci_error *err) {
    const char *folder = getenv("TMPDIR");
    if (!folder || !*folder)
        folder = "/var/tmp"; /* /tmp is often held in memory */
    if (!s->spilled) {
        char name[PATH_MAX];
        snprintf(name, sizeof name, "%s/bci-XXXXXX", folder);
        s->descriptor = mkstemp(name);
        if (s->descriptor < 0)
            return fail_errno(err, "%s: cannot make a temporary file (set TMPDIR to another folder)", folder);
        unlink(name);
        s->spilled = true;
    }
    while (size > 0) {
        ssize_t written = write(s->descriptor, data, size);
        if (written < 0 && errno == EINTR)
            continue;
        if (written <= 0)
            return fail_errno(err, "%s: cannot write a temporary file (set TMPDIR to another folder)", folder);
        data += written;
        size -= (size_t)written;
    }
    return BCI_OK;
}

static bci_status flush_tail(spool *s, bci_error *err) {
    TRY(write_out(s, s->tail, s->tail_size, err));
    s->tail_size = 0;
    if (s->tail_capacity > SMALL_TAIL) {
        free(s->tail);
        s->tail = NULL;
        s->tail_capacity = 0;
    }
    return BCI_OK;
}

/* Faults on small pages would take longer than decoding the samples, so a large tail asks for huge ones. */
static bci_status resize_tail(spool *s, size_t capacity, bci_error *err) {
    bool large = capacity > SMALL_TAIL;
    capacity = large ? (capacity + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE : capacity;
    char *tail = large ? aligned_alloc(HUGE_PAGE, capacity) : realloc(s->tail, capacity);
    if (!tail)
        return fail_memory(err);
    if (large) {
        madvise(tail, capacity, MADV_HUGEPAGE);
        if (s->tail)
            memcpy(tail, s->tail, s->tail_size);
        free(s->tail);
    }
    s->tail = tail;
    s->tail_capacity = capacity;
    return BCI_OK;
}

/* Past a small size it gets all its room at once, which costs nothing until it is written. */
static bci_status grow_tail(spool *s, size_t needed, bci_error *err) {
    size_t doubled = needed + s->tail_size < SMALL_TAIL ? needed + s->tail_size : SMALL_TAIL;
    return resize_tail(s, needed > SMALL_TAIL ? SPOOL_MEMORY : doubled, err);
}

bci_status spool_expect(spool *s, size_t size, bci_error *err) {
    s->frugal |= size > SPOOL_MEMORY;
    return size == 0 || s->frugal ? BCI_OK : resize_tail(s, size, err);
}

bci_status spool_append(spool *s, const void *data, size_t size, bci_error *err) {
    size_t limit = s->spilled || s->frugal ? SMALL_TAIL : SPOOL_MEMORY;
    if (size == 0)
        return BCI_OK;
    if (size > limit - s->tail_size || (s->spilled && size >= SMALL_TAIL / 16)) {
        TRY(flush_tail(s, err));
        TRY(write_out(s, data, size, err));
        s->size += size;
        return BCI_OK;
    }
    if (size > s->tail_capacity - s->tail_size)
        TRY(grow_tail(s, s->tail_size + size, err));
    memcpy(s->tail + s->tail_size, data, size);
    s->tail_size += size;
    s->size += size;
    return BCI_OK;
}

static void unmap(spool *s) {
    if (s->map)
        munmap(s->map, s->map_size);
    s->map = NULL;
    s->map_size = 0;
}

bci_status spool_data(spool *s, void **data, bci_error *err) {
    if (s->spilled && s->map_size != s->size) {
        unmap(s);
        TRY(flush_tail(s, err));
        void *map = mmap(NULL, s->size, PROT_READ | PROT_WRITE, MAP_SHARED, s->descriptor, 0);
        if (map == MAP_FAILED)
            return fail_errno(err, "cannot map a temporary file of %zu bytes", s->size);
        s->map = map;
        s->map_size = s->size;
    }
    *data = s->spilled ? s->map : s->tail;
    return BCI_OK;
}

void spool_release(const spool *s, size_t offset) {
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    if (s->map)
        madvise(s->map, (offset < s->map_size ? offset : s->map_size) / page * page, MADV_DONTNEED);
}

void spool_free(spool *s) {
    unmap(s);
    if (s->spilled)
        close(s->descriptor);
    free(s->tail);
    *s = (spool){0};
}
