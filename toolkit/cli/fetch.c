#include "toolkit/data/recipes/fetch.h"
#include "core/os/file.h"
#include "core/os/tty.h"
#include "toolkit/cli/command.h"

#include <string.h>

typedef struct meter {
    bool terminal, open_line;
    size_t done;
    uint64_t bytes;
} meter;

/* A terminal gets one line that is rewritten; a log gets a line for each tenth of the files. */
static void show_progress(const fetch_state *s, void *context) {
    enum { WIDTH = 30, STEP_BYTES = 100000 };
    meter *m = context;
    bool due = m->terminal ? s->done != m->done || s->bytes - m->bytes >= STEP_BYTES
                           : 10 * s->done / s->total != 10 * m->done / s->total;
    if (!due)
        return;
    *m = (meter){m->terminal, m->terminal, s->done, s->bytes};
    char bar[WIDTH + 1] = "";
    memset(bar, '#', WIDTH * s->done / s->total);
    fprintf(stderr, "%s[%-*s] %zu of %zu files, %.1f MB%s", m->terminal ? "\r" : "", WIDTH, bar, s->done, s->total,
            (double)s->bytes / 1e6, m->terminal ? "" : "\n");
}

static bci_status load(arena *memory, const char *name, recipe *r, bci_error *err) {
    const char *path = name;
    suggestion near = {.wrong = name};
    if (strcmp(path_extension(name), ".json") != 0)
        TRY(recipe_find(memory, name, NULL, &path, &near, err));
    if (!path)
        return fail(err, "there is no recipe \"%s\"; %s", name,
                    near.best ? suggestion_text(&near) : "name a recipe file, or set BCI_RECIPES to its folder");
    return recipe_load(memory, path, NULL, r, err);
}

static bci_status fetch_named(const args *a, arena *memory, recipe *r, bci_error *err) {
    TRY(load(memory, a->operands[0], r, err));
    meter m = {tty_is_terminal(STANDARD_ERROR)};
    fetch_options options = {args_text(a, "data", NULL), args_text(a, "mirror", NULL), {0}, show_progress, &m};
    for (size_t i = 0; args_item(a, "subject", i); i++)
        TRY(listing_add(memory, &options.subjects, args_item(a, "subject", i), err));
    fetch_state state;
    bci_status status = fetch(memory, r, &options, &state, err);
    if (m.open_line)
        fputc('\n', stderr);
    TRY(status);
    printf("%s: %zu files checked in %s, %zu of them new\n", r->name, state.total, state.folder,
           state.total - state.present);
    const char *const keys[] = {"title", "credit", "licence", "citation", "origin"};
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        if (*settings_text(r->root, keys[i]))
            printf("  %-9s %s\n", keys[i], settings_text(r->root, keys[i]));
    return BCI_OK;
}

static bci_status run(const args *a, bci_error *err) {
    arena memory = {0};
    recipe r = {0};
    bci_status status = fetch_named(a, &memory, &r, err);
    recipe_free(&r);
    arena_free(&memory);
    return status;
}

static const option options[] = {
    {"data", OPTION_TEXT, "DIR", "the folder that holds a folder per data set (default $BCI_DATA, else the cache)"},
    {"subject", OPTION_LIST, "NAME", "only this subject; may be given several times"},
    {"mirror", OPTION_TEXT, "FOLDER|URL", "take the files from a copy of the data folder"},
    {0},
};

const command command_fetch = {"fetch",
                               {"bci fetch NAME [--subject NAME]... [--mirror FOLDER|URL]",
                                "Download a public data set and check it",
                                "NAME is a recipe's name or file. An interrupted download goes on where it stopped.\n"
                                "  bci fetch mi-physionet --subject S001",
                                {options},
                                1,
                                1},
                               run};
