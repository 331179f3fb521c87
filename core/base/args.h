/* Command lines, declared as tables. */
#ifndef CORE_BASE_ARGS_H
#define CORE_BASE_ARGS_H

#include "core/base/arena.h"
#include "core/base/buffer.h"

typedef enum option_type {
    OPTION_FLAG,
    OPTION_TEXT,
    OPTION_NUMBER, /* finite */
    OPTION_COUNT,  /* a whole number from 0 */
    OPTION_LIST    /* text, any number of times */
} option_type;

/* A table of options ends with {0}. */
typedef struct option {
    const char *name; /* without the dashes */
    option_type type;
    const char *value; /* how the help calls the value; NULL for a flag */
    const char *help;
    char letter; /* the short form, or 0 */
} option;

typedef struct syntax {
    const char *usage;        /* "bci ingest FILE... -o DATA.h5" */
    const char *summary;      /* one line */
    const char *details;      /* more help and examples, or NULL */
    const option *options[4]; /* tables; the rest are NULL */
    size_t least, most;       /* operands */
    bool updates_operand;     /* -o may name an operand, which the command then updates */
} syntax;

typedef struct args {
    arena memory;
    const char **operands;
    size_t operand_count;
    struct given_option *given;
    size_t given_count;
    bool help; /* --help or -h was given, and nothing else was checked */
} args;

/* `words` leave out the program and the command. Fails with BCI_ERROR_USAGE. Call args_free either way. */
bci_status args_parse(const syntax *s, int count, char *const *words, args *a, bci_error *err);
void args_free(args *a);
void args_help(const syntax *s, buffer *out);

bool args_has(const args *a, const char *name);
const char *args_text(const args *a, const char *name, const char *fallback);
double args_number(const args *a, const char *name, double fallback);
/* The value number `index` of an OPTION_LIST, or NULL after the last. */
const char *args_item(const args *a, const char *name, size_t index);
/* The name of the next option that was given but never asked for, or NULL. */
const char *args_next_unused(const args *a);
/* Looks at the given option number `index` without counting it as asked for. False after the last. */
bool args_peek(const args *a, size_t index, const option **o, const char **value);
/* All its values, ending with NULL; NULL if memory runs out. */
const char **args_list(arena *memory, const args *a, const char *name);

#endif
