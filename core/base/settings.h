/* Settings in a JSON object, declared as a table. The table checks what a user wrote, fills in the defaults and gives
 * the reference docs, so that code can read a setting without checking it again. */
#ifndef CORE_BASE_SETTINGS_H
#define CORE_BASE_SETTINGS_H

#include "core/base/arena.h"

#include <cJSON.h>

/* What a setting may be; combine them with |. */
enum {
    SETTING_NUMBER = 1,
    SETTING_INTEGER = 2,
    SETTING_BOOL = 4,
    SETTING_TEXT = 8,
    SETTING_NUMBERS = 16, /* a list of numbers */
    SETTING_TEXTS = 32,   /* a list of texts */
    SETTING_RANGES = 64,  /* a list of [low, high] with low < high */
    SETTING_LIST = 128,   /* any list; its owner checks the items */
    SETTING_OBJECT = 256, /* any object; its owner checks the keys */
    SETTING_EMPTY = 512,  /* [], which is no list of numbers, texts or ranges */
    SETTING_REQUIRED = 1024
};

/* A table of settings ends with {0}. */
typedef struct setting {
    const char *name;
    unsigned type;
    const char *fallback; /* the default as JSON text, or NULL for none */
    const char *help;     /* a phrase for the reference, with the unit */
    double low, high;     /* the range of every number, ends included; both 0 for any */
    const char *choices;  /* "a|b|c": the texts allowed, or NULL for any */
} setting;

/* Checks `object` against `table`, gives its keys and choices the table's letter case, drops keys that are null and
 * adds the defaults. An unknown key is an error that suggests the nearest. */
bci_status settings_check(const setting *table, cJSON *object, bci_error *err);

/* Reading a checked object. A setting that is absent gives NULL, NaN, 0, false or a count of 0. */
const cJSON *settings_get(const cJSON *object, const char *name);
double settings_number(const cJSON *object, const char *name);
size_t settings_size(const cJSON *object, const char *name);
bool settings_bool(const cJSON *object, const char *name);
const char *settings_text(const cJSON *object, const char *name);
bool settings_is(const cJSON *object, const char *name, const char *text);
/* A number, a list of numbers or a list of ranges (two values each), flat. NULL if memory runs out. */
double *settings_numbers(arena *a, const cJSON *object, const char *name, size_t *count);
/* A text or a list of texts, which stay owned by `object`. NULL if memory runs out. */
const char **settings_texts(arena *a, const cJSON *object, const char *name, size_t *count);

/* Finding the keys that nobody reads. After settings_watch, each key of the object (which may be NULL) and of its
 * copies is unread until one of the functions above is asked for it. Only one thread at a time may read a watched
 * object. */
void settings_watch(cJSON *object);
/* settings_get, but the key stays unread. */
const cJSON *settings_peek(const cJSON *object, const char *name);
bool settings_is_unread(const cJSON *object, const char *name);

/* Writing. cJSON's add functions do nothing when their parent is NULL, and this one also frees an item that it cannot
 * add, so that a whole object can be built with `ok &= ...` and checked once. `name` is NULL for a list. */
bool json_put(cJSON *parent, const char *name, cJSON *item);
/* Sets or replaces a key. */
bool json_set(cJSON *object, const char *name, cJSON *item);

#endif
