#include "core/base/names.h"
#include "core/os/signals.h"
#include "toolkit/cli/command.h"
#include "toolkit/data/hdf5/lock.h"
#include "toolkit/learn/matrix.h"

#include <stdio.h>
#include <string.h>

/* OpenBLAS starts a thread for each core as it loads, and they spin for a while. We never give them work. */
extern int blas_thread_shutdown_(void) __attribute__((weak));

static void print_commands(FILE *to) {
    fputs("Usage: bci COMMAND [ARGUMENTS]\n\n"
          "From brain and muscle recordings to a model that bci-runtime runs live.\n\n",
          to);
    for (const command *const *c = command_table; *c; c++)
        fprintf(to, "  %-10s %s\n", (*c)->name, (*c)->syntax.summary);
    fputs("\nbci COMMAND --help describes one.\n", to);
}

int main(int argc, char **argv) {
    hdf5_skip_cleanup(); /* every command closes its own files */
    matrix_use_one_thread();
    if (blas_thread_shutdown_)
        blas_thread_shutdown_();
    signal_ignore(ON_FILE_SIZE_LIMIT); /* a file size limit then fails a write, like a full disk */
    if (argc < 2) {
        print_commands(stderr);
        return 2;
    }
    const char *name = argv[1];
    if (strcmp(name, "--help") == 0 || strcmp(name, "-h") == 0 || strcmp(name, "help") == 0) {
        print_commands(stdout);
        return 0;
    }
    if (strcmp(name, "--version") == 0) {
        puts("bci " BCI_VERSION);
        return 0;
    }
    suggestion near = {.wrong = name};
    for (const command *const *c = command_table; *c; c++) {
        if (strcmp((*c)->name, name) == 0)
            return program_run("bci", &(*c)->syntax, (*c)->run, argc - 2, argv + 2);
        suggestion_offer(&near, (*c)->name);
    }
    fprintf(stderr, "bci: unknown command \"%s\"; %s\n", name, suggestion_text(&near));
    return 2;
}
