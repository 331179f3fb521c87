/* The layers of docs/architecture.md, held by the includes and by what the programs link. */
#include "tests/support/support.h"

#include <stdio.h>

/* A layer may use those before it, except that the toolkit never uses the runtime. */
static const char *const LAYERS[] = {
    "include/bci",   "core/base",    "core/engine",      "core/os",        "core/signal", "runtime",     "toolkit/data",
    "toolkit/learn", "toolkit/plan", "toolkit/evaluate", "toolkit/report", "toolkit/run", "toolkit/sim", "toolkit/cli",
};
enum { MOST_FOLDERS = 128 };

typedef struct folder_graph {
    const char *folders[MOST_FOLDERS];
    size_t count;
    const char *uses[MOST_FOLDERS][MOST_FOLDERS]; /* an include of the second folder by the first, or NULL */
} folder_graph;

static bool is_under(const char *path, const char *folder) {
    size_t length = strlen(folder);
    return strncmp(path, folder, length) == 0 && (path[length] == '/' || path[length] == '\0');
}

static size_t layer_of(const char *folder) {
    size_t layer = 0;
    while (layer < COUNT_OF(LAYERS) && !is_under(folder, LAYERS[layer]))
        layer++;
    return layer;
}

static size_t folder_of(folder_graph *g, const char *file) {
    const char *slash = strrchr(file, '/');
    const char *folder = text_of("%.*s", slash ? (int)(slash - file) : 0, file);
    for (size_t i = 0; i < g->count; i++)
        if (strcmp(g->folders[i], folder) == 0)
            return i;
    cr_assert(g->count < MOST_FOLDERS);
    g->folders[g->count] = folder;
    return g->count++;
}

static folder_graph *graph_of(const char *root) {
    folder_graph *g = ARENA_NEW(&test_memory, folder_graph, 1);
    shell_ok("(cd '%s' && grep -r --include='*.[ch]' --include='*.inc' '^#include \"' core runtime toolkit) > includes",
             root);
    char *lines = content_of(scratch_path("includes"), NULL);
    for (char *line = strtok(lines, "\n"); line; line = strtok(NULL, "\n")) {
        char file[256], header[256];
        cr_assert(sscanf(line, "%255[^:]:#include \"%255[^\"]", file, header) == 2, "%s", line);
        size_t from = folder_of(g, file), to = folder_of(g, header);
        if (from != to)
            g->uses[from][to] = line;
    }
    return g;
}

/* The first include that goes against the layers, or NULL. A header must be named by its path from the root. */
static const char *upward_use(const folder_graph *g) {
    for (size_t from = 0; from < g->count; from++)
        for (size_t to = 0; to < g->count; to++) {
            const char *user = g->folders[from], *used = g->folders[to];
            if (g->uses[from][to] && (layer_of(user) == COUNT_OF(LAYERS) || layer_of(used) > layer_of(user) ||
                                      (is_under(user, "toolkit") && is_under(used, "runtime"))))
                return g->uses[from][to];
        }
    return NULL;
}

/* The includes of a path from the folder `at` to the folder `goal`, or NULL. */
static const char *path_to(const folder_graph *g, size_t at, size_t goal, bool *seen) {
    seen[at] = true;
    for (size_t to = 0; to < g->count; to++) {
        const char *rest = NULL;
        if (g->uses[at][to])
            rest = to == goal ? "" : seen[to] ? NULL : path_to(g, to, goal, seen);
        if (rest)
            return text_of("%s\n%s", g->uses[at][to], rest);
    }
    return NULL;
}

static const char *cycle_in(const folder_graph *g) {
    const char *cycle = NULL;
    for (size_t i = 0; i < g->count && !cycle; i++)
        cycle = path_to(g, i, i, (bool[MOST_FOLDERS]){0});
    return cycle;
}

Test(layers, no_file_uses_a_later_layer) {
    const char *use = upward_use(graph_of(source_path("")));
    cr_assert(!use, "%s", use);
}

Test(layers, no_folders_use_each_other) {
    const char *cycle = cycle_in(graph_of(source_path("")));
    cr_assert(!cycle, "%s", cycle);
}

Test(layers, the_checks_find_what_they_look_for) {
    scratch_text("core/base/a.c", "#include \"core/base/a.h\"\n");
    scratch_text("runtime/sinks/a.c", "#include \"runtime/loop/a.h\"\n");
    scratch_text("runtime/loop/a.c", "#include \"runtime/sources/a.h\"\n");
    scratch_text("toolkit/data/a.c", "#include \"core/os/a.h\"\n");
    cr_assert(!upward_use(graph_of(scratch_path(""))) && !cycle_in(graph_of(scratch_path(""))));
    scratch_text("runtime/sources/a.c", "#include \"runtime/sinks/a.h\"\n");
    cr_assert(cycle_in(graph_of(scratch_path(""))));
    const char *const wrong[] = {"runtime/loop/a.h", "toolkit/learn/a.h", "a.h"};
    for (size_t i = 0; i < COUNT_OF(wrong); i++) {
        scratch_text("toolkit/data/b.c", text_of("#include \"%s\"\n", wrong[i]));
        cr_assert(upward_use(graph_of(scratch_path(""))), "%s", wrong[i]);
    }
}

#define ISO_HEADERS                                                                                           \
    "assert|complex|ctype|errno|fenv|float|inttypes|iso646|limits|locale|math|setjmp|signal|stdalign|stdarg|" \
    "stdatomic|"                                                                                              \
    "stdbool|stddef|stdint|stdio|stdlib|stdnoreturn|string|tgmath|threads|time|uchar|wchar|wctype"
#define LIBRARY_HEADERS                                                                                              \
    "archive|archive_entry|"                                                                                         \
    "bci/[a-z_]+|arm_neon|immintrin|xmmintrin|cJSON|cblas|civetweb|curl/curl|edflib|expat|fftw3|hdf5|hidapi/hidapi|" \
    "lapacke|lbfgs|libserialport|libsvm/svm|linear|matio|openssl/evp|sndfile|xdo|xxhash|zlib"
/* These need no header of their own: ISO C's headers declare them too, and core/os/threads.h shows <pthread.h>. */
#define SYSTEM_CALLS                                                                                                \
    "pthread_[a-z_]+|sched_[a-z_]+|clock_[gn][a-z]+|nanosleep|realpath|fileno|fdopen|popen|mk[sd]temp|(un)?setenv|" \
    "sigaction|kill|newlocale|uselocale"

/* Tied to Linux by nature: a virtual input device, pseudo-terminals and packet sockets, and a stand-in for hidraw. */
#define LINUX_FILES "runtime/sinks/uinput.c|toolkit/sim/devices/emulate_ports.c|toolkit/sim/stand_in/hidapi.c"

/* The lines that use the operating system where they may not. The headers of core/os count, so that they do not hand
 * POSIX on to their users; threads and mutexes need its types. */
static const char *system_uses(const char *root) {
    return shell_ok("cd '%s' && grep -rE --include='*.[ch]' --include='*.inc' "
                    "'^ *# *include *<|\\b(" SYSTEM_CALLS ")\\(|\"/(proc|sys)/' include core runtime toolkit | "
                    "sed -E -e '\\@:#include <(" ISO_HEADERS "|" LIBRARY_HEADERS ")\\.h>@d' "
                    "-e '\\@^(core/os/[a-z_]+\\.c|" LINUX_FILES "):@d' "
                    "-e '\\@^core/os/(threads|mutex)\\.h:#include <pthread.h>@d'",
                    root);
}

Test(layers, only_core_os_uses_the_operating_system) {
    const char *uses = system_uses(source_path(""));
    cr_assert(!*uses, "use core/os, or name a new library in LIBRARY_HEADERS:\n%s", uses);
}

Test(layers, uses_of_the_operating_system_are_found) {
    const char *const files[] = {"include/bci/a.h", "core/base/a.c",     "core/engine/a.inc",
                                 "core/os/a.h",     "runtime/sinks/a.c", "toolkit/sim/devices/a.c"};
    const char *const wrong[] = {"#include <unistd.h>\n", "#include <sys/time.h>\n", "#  include <strings.h>\n",
                                 "int fd = fileno(stdin);\n", "fopen(\"/proc/self/maps\", \"r\");\n"};
    const char *right = "#include <stdio.h>\n#include <cJSON.h>\nchild_kill(&child);\n";
    for (size_t f = 0; f < COUNT_OF(files); f++)
        scratch_text(files[f], right);
    scratch_text("core/os/a.c", wrong[0]);
    scratch_text("runtime/sinks/uinput.c", wrong[0]);
    cr_assert_str_empty(system_uses(scratch_path("")));
    for (size_t w = 0; w < COUNT_OF(wrong); w++) {
        for (size_t f = 0; f < COUNT_OF(files); f++)
            scratch_text(files[f], wrong[w]);
        const char *uses = system_uses(scratch_path(""));
        for (size_t f = 0; f < COUNT_OF(files); f++)
            assert_contains(uses, text_of("%s:%s", files[f], wrong[w]));
    }
}

/* Without the build's feature macros, the C library declares nothing beyond ISO C. */
Test(layers, the_engine_compiles_as_iso_c) {
    shell_ok(
        "cd '%s' && cc -std=c11 -fsyntax-only -Werror=implicit-function-declaration -DBCI_VERSION='\"\"' -I. -Iinclude "
        "$(pkg-config --cflags libcjson fftw3f) $(find core/base core/engine -name '*.c')",
        source_path(""));
}

/* The runtime must be able to do without the toolkit's libraries, and the engine without anything but its own three. */
Test(layers, each_program_links_only_what_it_needs) {
    const char *bin = shell_ok("dirname $(command -v bci-runtime) | tr -d '\\n'");
    cr_assert(shell("ldd '%s/bci-runtime' | grep -E 'hdf5|blas|lapack|svm|linear|matio|curl'", bin).status == 1);
    shell_ok("echo 'int main(void){return 0;}' > main.c && cc main.c -fsanitize=address,undefined -Wl,--whole-archive "
             "'%s/../lib/libbci-engine.a' "
             "-Wl,--no-whole-archive -lfftw3f -lcjson -lm",
             bin);
    cr_assert(
        shell("nm -u '%s/../lib/libbci-engine.a' | grep -Ew 'exit|abort|printf|puts|fprintf|stderr|stdout|rand'", bin)
            .status == 1);
}
