#include "tests/faults/inject.h"

#include "core/base/random.h"

#include <cJSON.h>
#include <dirent.h>
#include <errno.h>
#include <execinfo.h>
#include <fcntl.h>
#include <pthread.h>
#include <search.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,bugprone-macro-parentheses) */
extern const char __executable_start[], etext[];

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static bool begun, struck;
static fault planned;
static site *sites;
static void *blocks;
static size_t block_count;

static size_t count_call(const void *caller) {
    enum { MOST_CALLERS = 1021 };
    static struct {
        const void *caller;
        size_t calls;
    } callers[MOST_CALLERS];
    size_t i = (uintptr_t)caller % MOST_CALLERS;
    while (callers[i].caller && callers[i].caller != caller)
        i = (i + 1) % MOST_CALLERS;
    callers[i].caller = caller;
    return ++callers[i].calls;
}

static void note_site(site s) {
    enum { DEPTH = 16 };
    void *stack[DEPTH];
    int depth = backtrace(stack, DEPTH), at = 0;
    while (at < depth && stack[at] != s.caller)
        at++;
    for (size_t kept = 0; at < depth && kept < SITE_FRAMES; at++)
        if ((const char *)stack[at] >= __executable_start && (const char *)stack[at] < etext)
            s.frames[kept++] = (uintptr_t)stack[at] - (uintptr_t)__executable_start - 1;
    s.hash = hash_bytes(hash_bytes(0, &s.caller, sizeof s.caller), s.frames, sizeof s.frames) | 1;
    size_t i = hash_bytes(0, s.frames, sizeof s.frames) % MOST_SITES;
    while (sites[i].hash && sites[i].hash != s.hash)
        i = (i + 1) % MOST_SITES;
    if (!sites[i].hash)
        sites[i] = s;
    sites[i].last = s.last;
}

/* Whether this call is to fail, with errno set if so. */
static bool fails(const char *function, const void *caller, bool is_memory) {
    if (!begun)
        return false;
    pthread_mutex_lock(&lock);
    size_t call = count_call(caller);
    if (sites)
        note_site((site){0, function, is_memory, caller, call, call});
    bool now = planned.site && planned.site->caller == caller && planned.call == call;
    struck |= now;
    now |= struck && planned.lasting && is_memory;
    pthread_mutex_unlock(&lock);
    if (now)
        errno = is_memory ? ENOMEM : ENOSPC;
    return now;
}

#define NO_MEMORY fails(__func__, __builtin_return_address(0), true)
#define NO_SPACE fails(__func__, __builtin_return_address(0), false)

static int compare_addresses(const void *a, const void *b) {
    return ((uintptr_t)a > (uintptr_t)b) - ((uintptr_t)a < (uintptr_t)b);
}

static void *hold(void *block) {
    pthread_mutex_lock(&lock);
    block_count += begun && block && block != MAP_FAILED && tsearch(block, &blocks, compare_addresses);
    pthread_mutex_unlock(&lock);
    return block;
}

/* Blocks that a library made, and we free, are not in the tree. */
static void *release(void *block) {
    pthread_mutex_lock(&lock);
    block_count -= tdelete(block, &blocks, compare_addresses) != NULL;
    pthread_mutex_unlock(&lock);
    return block;
}

/* A write fails for real, so that the stream loses what it had buffered and remembers the error. */
static int flush_into_full_disk(FILE *stream) {
    int descriptor = fileno(stream), kept = dup(descriptor), full = openat(AT_FDCWD, "/dev/full", O_WRONLY);
    dup2(full, descriptor);
    fputc(0, stream);
    fflush_unlocked(stream);
    dup2(kept, descriptor);
    close(kept);
    close(full);
    errno = ENOSPC;
    return EOF;
}

/* tests/CMakeLists.txt reads the names from these lines. */
#define WRAP(type, name, ...)        \
    type __real_##name(__VA_ARGS__); \
    type __wrap_##name(__VA_ARGS__)

WRAP(void *, malloc, size_t size) {
    return NO_MEMORY ? NULL : hold(__real_malloc(size));
}

WRAP(void *, calloc, size_t count, size_t size) {
    return NO_MEMORY ? NULL : hold(__real_calloc(count, size));
}

WRAP(void *, realloc, void *block, size_t size) {
    return NO_MEMORY ? NULL : hold(__real_realloc(release(block), size));
}

WRAP(void *, aligned_alloc, size_t alignment, size_t size) {
    return NO_MEMORY ? NULL : hold(__real_aligned_alloc(alignment, size));
}

WRAP(char *, strdup, const char *text) {
    return NO_MEMORY ? NULL : hold(__real_strdup(text));
}

WRAP(char *, realpath, const char *path, char *room) {
    return room ? __real_realpath(path, room) : NO_MEMORY ? NULL : hold(__real_realpath(path, NULL));
}

WRAP(void, free, void *block) {
    __real_free(release(block));
}

WRAP(void *, mmap64, void *at, size_t size, int access, int flags, int descriptor, off_t offset) {
    return NO_MEMORY ? MAP_FAILED : hold(__real_mmap64(at, size, access, flags, descriptor, offset));
}

WRAP(int, munmap, void *map, size_t size) {
    return __real_munmap(release(map), size);
}

WRAP(int, pthread_create, pthread_t *thread, const pthread_attr_t *how, void *(*body)(void *), void *context) {
    return NO_MEMORY ? EAGAIN : __real_pthread_create(thread, how, body, context);
}

WRAP(int, open64, const char *path, int flags, mode_t mode) {
    return (flags & O_CREAT) && NO_SPACE ? -1 : __real_open64(path, flags, mode);
}

WRAP(FILE *, fopen64, const char *path, const char *mode) {
    return NO_SPACE ? NULL : __real_fopen64(path, mode);
}

WRAP(DIR *, opendir, const char *path) {
    return NO_SPACE ? NULL : __real_opendir(path);
}

WRAP(int, mkstemp64, char *name) {
    return NO_SPACE ? -1 : __real_mkstemp64(name);
}

WRAP(char *, mkdtemp, char *name) {
    return NO_SPACE ? NULL : __real_mkdtemp(name);
}

WRAP(int, mkdir, const char *path, mode_t mode) {
    return NO_SPACE ? -1 : __real_mkdir(path, mode);
}

WRAP(int, rename, const char *from, const char *to) {
    return NO_SPACE ? -1 : __real_rename(from, to);
}

WRAP(ssize_t, write, int descriptor, const void *data, size_t size) {
    return NO_SPACE ? -1 : __real_write(descriptor, data, size);
}

/* Nothing here has to outlast a power cut, and waiting for the disk would take most of a sweep's time. */
WRAP(int, fsync, int descriptor) {
    (void)descriptor;
    return NO_SPACE ? -1 : 0;
}

WRAP(int, fflush, FILE *stream) {
    return NO_SPACE ? flush_into_full_disk(stream) : __real_fflush(stream);
}

WRAP(size_t, fwrite, const void *data, size_t size, size_t count, FILE *stream) {
    if (stream == stderr || !NO_SPACE)
        return __real_fwrite(data, size, count, stream);
    flush_into_full_disk(stream);
    return 0;
}

WRAP(int, fclose, FILE *stream) {
    if (!NO_SPACE)
        return __real_fclose(stream);
    flush_into_full_disk(stream);
    __real_fclose(stream);
    errno = ENOSPC;
    return EOF;
}

/* Reports hold the processor time of a decision. With that clock stopped, two runs give the same bytes. */
WRAP(int, clock_gettime, clockid_t clock, struct timespec *now) {
    *now = (struct timespec){0};
    return clock == CLOCK_THREAD_CPUTIME_ID ? 0 : __real_clock_gettime(clock, now);
}

/* HDF5 writes with this, and --wrap does not reach into a shared library. */
__attribute__((visibility("default"))) ssize_t write_at(int descriptor, const void *data, size_t size,
                                                        off_t offset) __asm__("pwrite");
ssize_t write_at(int descriptor, const void *data, size_t size, off_t offset) {
    return NO_SPACE ? -1 : syscall(SYS_pwrite64, descriptor, data, size, offset);
}

void inject_begin(fault f, site *census) {
    planned = f;
    sites = census;
    cJSON_InitHooks(&(cJSON_Hooks){__wrap_malloc, __wrap_free});
    begun = true;
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,bugprone-macro-parentheses) */

size_t inject_blocks_held(void) {
    return block_count;
}
