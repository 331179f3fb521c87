/* Writing and reading the fields of a report. Private to this folder. */
#ifndef TOOLKIT_REPORT_FIELDS_H
#define TOOLKIT_REPORT_FIELDS_H

#include "core/base/settings.h"
#include "toolkit/evaluate/metrics/statistics.h"
#include "toolkit/evaluate/results/text_list.h"

enum { REPORT_FORMAT = 1 };

/* Like a buffer, it remembers a failed allocation, so that a writer adds freely and checks once. Start from {0}. */
typedef struct writer {
    arena memory;
    bool failed;
} writer;

/* Frees its memory, and returns `status`, or else a failure if an allocation failed. */
bci_status writer_close(writer *w, bci_status status, bci_error *err);
/* Zeros that last until then, or NULL. */
void *writer_alloc(writer *w, size_t count, size_t size);
/* Likewise, or "". */
const char *writer_format(writer *w, const char *format, ...) PRINTF_LIKE(2);
void writer_add(writer *w, text_list *list, const char *text);

/* `name` is NULL for an item of a list. Numbers keep six digits, or all if they are whole, and NaN is null. */
cJSON *put_item(writer *w, cJSON *to, const char *name, cJSON *item);
cJSON *put_object(writer *w, cJSON *to, const char *name);
cJSON *put_list(writer *w, cJSON *to, const char *name);
void put_number(writer *w, cJSON *to, const char *name, double value);
void put_count(writer *w, cJSON *to, const char *name, size_t value);
void put_numbers(writer *w, cJSON *to, const char *name, const double *values, size_t count);
void put_interval(writer *w, cJSON *to, const char *name, interval range);
void put_text(writer *w, cJSON *to, const char *name, const char *text);
void put_bool(writer *w, cJSON *to, const char *name, bool value);
/* Nothing if `item` is NULL. */
void put_copy(writer *w, cJSON *to, const char *name, const cJSON *item);
void put_texts(writer *w, cJSON *to, const char *name, const text_list *texts);

/* Reading trusts nothing: what is missing or of another type is NULL, NaN, "" or empty. A path is keys with dots. */
const cJSON *field(const cJSON *from, const char *path);
double number_at(const cJSON *from, const char *path);
const char *text_at(const cJSON *from, const char *path);
size_t count_at(const cJSON *from, const char *path);
const cJSON *first_at(const cJSON *from, const char *path);
interval interval_at(const cJSON *from, const char *path);
double number_of(const cJSON *item);
const char *text_in(const cJSON *item);
/* Fills values[room] from a list, with NaN after its end, and returns how many it had, at most `room`. */
size_t numbers_in(const cJSON *list, double *values, size_t room);
/* The item of a list whose "name" is `name`. */
const cJSON *item_named(const cJSON *list, const char *name);
/* The place of a text in a list, or -1. */
int place_in(const cJSON *list, const char *text);
/* Whether both have the same at a path, or nothing. cJSON_Compare takes twice as long for each level of nesting. */
bool same_at(const cJSON *a, const cJSON *b, const char *path);
/* Over the items of a list that have the number; the mean of none is NaN. */
double sum_over(const cJSON *list, const char *path);
double mean_over(const cJSON *list, const char *path);

#define EACH(item, from, path) for (const cJSON *(item) = first_at(from, path); item; (item) = (item)->next)

#endif
