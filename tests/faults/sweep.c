/* The main function of bci-faults and bci-runtime-faults. They take the arguments of bci and bci-runtime, and run that
 * command in a fork again and again, each time with one fault. The command must write only below out/, which is put
 * back after each run. Prints each run that ends badly, and then exits with 1.
 *
 * $BCI_FAULTS is "all", or about how many runs to draw for allocations, and as many for writes. With 0 the command
 * just runs, which fills a cache for this build. */
#include "core/base/random.h"
#include "core/os/file.h"
#include "core/signal/xdf/xdf.h"
#include "tests/faults/inject.h"
#include "tests/faults/snapshot.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#define OUT "out"
#define TRIED "tried.bin"
#define PRINTED "printed.txt"
#define RECORDING OUT "/recording.xdf" /* it grows in place, and its chunks follow the wall clock */

enum { HANG_SECONDS = 200, MOST_DESCRIPTORS = 64, SIZE_LIMITS = 16 };

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
int __real_main(int argc, char **argv);
int __wrap_main(int argc, char **argv);

/* Blocks are counted here, in every build, at a small part of the cost. */
__attribute__((visibility("default"))) int __lsan_is_turned_off(void) {
    return 1;
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

/* What a fork tells its parent. */
typedef struct shared {
    size_t blocks, descriptors;
    char errors[4096];
    site sites[MOST_SITES];
} shared;

typedef struct outcome {
    int status; /* as from waitpid */
    snapshot files, printed;
    recording *recorded;
} outcome;

typedef struct sweep {
    int argc;
    char **argv;
    shared *shared;
    snapshot before;
    outcome clean;
    size_t runs, errors, bad;
} sweep;

static size_t count_descriptors(void) {
    size_t count = 0;
    for (int descriptor = 0; descriptor < MOST_DESCRIPTORS; descriptor++)
        count += fcntl(descriptor, F_GETFD) >= 0;
    return count;
}

static _Noreturn void be_the_program(const sweep *s, fault f, rlim_t size_limit) {
    shared *told = s->shared;
    memset(told->errors, 0, sizeof told->errors);
    stderr = fmemopen(told->errors, sizeof told->errors - 1, "w"); /* descriptor 2 stays, for the sanitizers */
    if (!stderr || setvbuf(stderr, NULL, _IONBF, 0) != 0 || !freopen(PRINTED, "w", stdout))
        abort();
    if (size_limit != RLIM_INFINITY)
        setrlimit(RLIMIT_FSIZE, &(struct rlimit){size_limit, size_limit});
    alarm(HANG_SECONDS);
    size_t descriptors = count_descriptors();
    inject_begin(f, s->runs == 0 ? told->sites : NULL);
    int status = __real_main(s->argc, s->argv);
    told->blocks = inject_blocks_held();
    told->descriptors = count_descriptors() - descriptors;
    exit(status);
}

static outcome run(sweep *s, fault f, rlim_t size_limit) {
    fflush(stdout);
    outcome o = {0};
    pid_t child = fork();
    if (child == 0)
        be_the_program(s, f, size_limit);
    if (child < 0 || waitpid(child, &o.status, 0) != child)
        abort();
    s->runs++;
    o.files = snapshot_take(OUT);
    o.printed = snapshot_take(PRINTED);
    if (xdf_load(RECORDING, &o.recorded, NULL) != BCI_OK)
        o.recorded = NULL;
    snapshot_restore(&o.files, &s->before);
    return o;
}

static bool starts_recording(const recording *part, const recording *whole, bool all) {
    if (part->stream_count != whole->stream_count || (all && part->event_count != whole->event_count))
        return false;
    for (size_t i = 0; i < part->stream_count; i++) {
        const stream *p = part->streams[i], *w = whole->streams[i];
        if (p->samples > w->samples || (all && p->samples < w->samples) ||
            (p->samples > 0 && memcmp(p->values, w->values, p->samples * p->channel_count * sizeof *p->values) != 0))
            return false;
    }
    return true;
}

/* A recording may be unreadable only while it is too short to hold its headers and one chunk of samples. */
static bool recording_is_sound(const sweep *s, const outcome *o, const saved_file *file) {
    enum { FIRST_CHUNK_END = 100000 };
    return o->recorded ? starts_recording(o->recorded, s->clean.recorded, o->status == 0)
                       : o->status != 0 && file->size < FIRST_CHUNK_END;
}

/* What is wrong with the files, or NULL. Hidden ones are the cache, whose pieces stand alone. */
static const char *judge_files(const sweep *s, const outcome *o, const char **path) {
    bool some_new = false, some_old = false;
    for (const saved_file *f = o->files.files; f < o->files.files + o->files.count; f++) {
        *path = f->path;
        if (strcmp(path_name(f->path), ".checkpoints") == 0)
            continue; /* the empty folder stays unless a run can see that it is alone */
        bool is_old = snapshot_holds(&s->before, f);
        bool is_new = strcmp(f->path, RECORDING) ? snapshot_holds(&s->clean.files, f) : recording_is_sound(s, o, f);
        if (!is_new && (!is_old || o->status == 0))
            return snapshot_find(&s->clean.files, f->path) ? "a wrong or damaged file" : "a stray file";
        some_new |= !is_old && f->data && !strstr(f->path, "/.");
        some_old |= !is_new && f->data && !strstr(f->path, "/.");
    }
    const snapshot *due = o->status == 0 ? &s->clean.files : &s->before;
    for (size_t i = 0; i < due->count; i++)
        if (!snapshot_find(&o->files, *path = due->files[i].path))
            return "a missing file";
    *path = "";
    return some_new && some_old ? "old and new files side by side" : NULL;
}

static bool names_the_cause(const char *errors) {
    static const char *const causes[] = {"memory", "thread", "No space left", "File too large", "disk full"};
    const char *message = strstr(errors, "bci: ") ? strstr(errors, "bci: ") : strstr(errors, "bci-runtime: ");
    for (size_t i = 0; message && i < COUNT_OF(causes); i++)
        if (strstr(message, causes[i]))
            return true;
    return false;
}

static const char *judge(const sweep *s, const outcome *o, const char **path) {
    if (WIFSIGNALED(o->status))
        return WTERMSIG(o->status) == SIGALRM ? "a hang" : strsignal(WTERMSIG(o->status));
    if (o->status != 0 && (WEXITSTATUS(o->status) != 1 || !names_the_cause(s->shared->errors)))
        return "an unclear error";
    if (s->shared->blocks > 0 || s->shared->descriptors > 0)
        return s->shared->blocks > 0 ? "leaked memory" : "a file left open";
    if (o->status == 0 && !snapshot_holds(&s->clean.printed, o->printed.files))
        return "wrong standard output";
    return judge_files(s, o, path);
}

static void forget(outcome *o) {
    arena_free(&o->files.memory);
    arena_free(&o->printed.memory);
    recording_free(o->recorded);
}

static void try_fault(sweep *s, fault f, rlim_t size_limit) {
    outcome o = run(s, f, size_limit);
    const char *path = "", *wrong = judge(s, &o, &path);
    s->errors += o.status != 0;
    s->bad += wrong != NULL;
    if (wrong && f.site) {
        printf("%s %s: call %zu of %s fails%s, at", wrong, path, f.call, f.site->function,
               f.lasting ? " and all later ones" : "");
        for (size_t i = 0; i < SITE_FRAMES; i++)
            printf(" %#zx", (size_t)f.site->frames[i]);
    } else if (wrong) {
        printf("%s %s: files end at %zu bytes", wrong, path, (size_t)size_limit);
    }
    if (wrong)
        printf("\n    %.*s\n", (int)strcspn(s->shared->errors, "\n"), s->shared->errors);
    forget(&o);
}

/* Each site's first call fails, then its last; for memory, also the first and every allocation after it. */
static size_t faults_of(const site *at, fault faults[3]) {
    size_t count = 0;
    faults[count++] = (fault){at, at->first};
    if (at->last != at->first)
        faults[count++] = (fault){at, at->last};
    if (at->is_memory)
        faults[count++] = (fault){at, at->first, true};
    return count;
}

/* Sweeps in one folder share a list of the allocations that they have met, so each spends its runs on what is new. */
static bool is_untried(const snapshot *tried, const site *at) {
    for (size_t i = 0; tried->count > 0 && i < tried->files->size; i += sizeof at->frames)
        if (memcmp(tried->files->data + i, at->frames, sizeof at->frames) == 0)
            return false;
    FILE *list = fopen(TRIED, "ab");
    if (!list || fwrite(at->frames, sizeof at->frames, 1, list) != 1 || fclose(list) != 0)
        abort();
    return true;
}

static void try_sites(sweep *s, bool memory, size_t wanted) {
    static fault faults[3 * MOST_SITES];
    snapshot tried = snapshot_take(TRIED);
    size_t count = 0;
    for (const site *at = s->shared->sites; at < s->shared->sites + MOST_SITES; at++)
        if (at->hash && at->is_memory == memory && (!memory || is_untried(&tried, at)))
            count += faults_of(at, faults + count);
    arena_free(&tried.memory);
    rng random = {1};
    for (size_t i = 0; i < count; i++)
        if (rng_uniform(&random) * (double)count < (double)wanted)
            try_fault(s, faults[i], RLIM_INFINITY);
}

/* What stdio and HDF5 write in their own time fails at limits from no byte to all but one of the largest file. */
static void try_size_limits(sweep *s, size_t steps) {
    size_t largest = s->clean.printed.files->size;
    for (size_t i = 0; i < s->clean.files.count; i++)
        largest = s->clean.files.files[i].size > largest ? s->clean.files.files[i].size : largest;
    for (size_t i = 0; i <= steps && largest > 0; i++)
        try_fault(s, (fault){0}, (largest - 1) * i * i / (steps * steps));
}

int __wrap_main(int argc, char **argv) { /* NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
    const char *asked = getenv("BCI_FAULTS");
    size_t wanted = asked && strcmp(asked, "all") != 0 ? strtoul(asked, NULL, 10) : SIZE_MAX;
    if (wanted == 0)
        return __real_main(argc, argv);
    sweep s = {argc, argv, mmap(NULL, sizeof(shared), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0),
               snapshot_take(OUT)};
    if (s.shared == MAP_FAILED)
        abort();
    s.clean = run(&s, (fault){0}, RLIM_INFINITY);
    const char *path = "", *wrong = s.clean.status != 0 ? "a failure" : judge(&s, &s.clean, &path);
    if (wrong) {
        printf("without any fault, %s %s\n%s", wrong, path, s.shared->errors);
        return 1;
    }
    try_sites(&s, true, wanted);
    try_sites(&s, false, wanted);
    try_size_limits(&s, wanted == SIZE_MAX ? SIZE_LIMITS : 3);
    printf("%zu runs, %zu ended in an error, %zu ended badly\n", s.runs, s.errors, s.bad);
    return s.bad > 0 || s.errors == 0;
}
