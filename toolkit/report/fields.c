#include "toolkit/report/fields.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

bci_status writer_close(writer *w, bci_status status, bci_error *err) {
    arena_free(&w->memory);
    return status == BCI_OK && w->failed ? fail_memory(err) : status;
}

void *writer_alloc(writer *w, size_t count, size_t size) {
    void *memory = arena_alloc(&w->memory, count, size);
    w->failed |= !memory;
    return memory;
}

const char *writer_format(writer *w, const char *format, ...) {
    char text[2048];
    va_list list;
    va_start(list, format);
    vsnprintf(text, sizeof text, format, list);
    va_end(list);
    const char *kept = arena_text(&w->memory, text);
    w->failed |= !kept;
    return kept ? kept : "";
}

void writer_add(writer *w, text_list *list, const char *text) {
    w->failed |= text_list_add(&w->memory, list, text, NULL) != BCI_OK;
}

cJSON *put_item(writer *w, cJSON *to, const char *name, cJSON *item) {
    if (json_put(to, name, item))
        return item;
    w->failed = true;
    return NULL;
}

cJSON *put_object(writer *w, cJSON *to, const char *name) {
    return put_item(w, to, name, cJSON_CreateObject());
}

cJSON *put_list(writer *w, cJSON *to, const char *name) {
    return put_item(w, to, name, cJSON_CreateArray());
}

void put_number(writer *w, cJSON *to, const char *name, double value) {
    value = six_digits(value);
    put_item(w, to, name, isfinite(value) ? cJSON_CreateNumber(value + 0.0) : cJSON_CreateNull());
}

void put_count(writer *w, cJSON *to, const char *name, size_t value) {
    put_number(w, to, name, (double)value);
}

void put_numbers(writer *w, cJSON *to, const char *name, const double *values, size_t count) {
    cJSON *list = put_list(w, to, name);
    for (size_t i = 0; i < count; i++)
        put_number(w, list, NULL, values[i]);
}

void put_interval(writer *w, cJSON *to, const char *name, interval range) {
    put_numbers(w, to, name, (double[]){range.low, range.high}, 2);
}

void put_text(writer *w, cJSON *to, const char *name, const char *text) {
    put_item(w, to, name, text ? cJSON_CreateString(text) : cJSON_CreateNull());
}

void put_bool(writer *w, cJSON *to, const char *name, bool value) {
    put_item(w, to, name, cJSON_CreateBool(value));
}

void put_copy(writer *w, cJSON *to, const char *name, const cJSON *item) {
    if (item)
        put_item(w, to, name, cJSON_Duplicate(item, true));
}

void put_texts(writer *w, cJSON *to, const char *name, const text_list *texts) {
    cJSON *list = put_list(w, to, name);
    for (size_t i = 0; i < texts->count; i++)
        put_text(w, list, NULL, texts->items[i]);
}

const cJSON *field(const cJSON *from, const char *path) {
    while (*path && from) {
        size_t length = strcspn(path, ".");
        from = cJSON_IsObject(from) ? from->child : NULL;
        while (from && (strncmp(from->string, path, length) != 0 || from->string[length]))
            from = from->next;
        path += length + (path[length] == '.');
    }
    return from;
}

double number_of(const cJSON *item) {
    return item && cJSON_IsNumber(item) && fabs(item->valuedouble) < 1e30 ? item->valuedouble : NAN;
}

const char *text_in(const cJSON *item) {
    return item && cJSON_IsString(item) ? item->valuestring : "";
}

double number_at(const cJSON *from, const char *path) {
    return number_of(field(from, path));
}

const char *text_at(const cJSON *from, const char *path) {
    return text_in(field(from, path));
}

const cJSON *first_at(const cJSON *from, const char *path) {
    const cJSON *list = field(from, path);
    return list && cJSON_IsArray(list) ? list->child : NULL;
}

size_t count_at(const cJSON *from, const char *path) {
    size_t count = 0;
    EACH (item, from, path)
        count++;
    return count;
}

size_t numbers_in(const cJSON *list, double *values, size_t room) {
    size_t count = 0;
    for (const cJSON *item = first_at(list, ""); item && count < room; item = item->next)
        values[count++] = number_of(item);
    for (size_t i = count; i < room; i++)
        values[i] = NAN;
    return count;
}

interval interval_at(const cJSON *from, const char *path) {
    double ends[2];
    numbers_in(field(from, path), ends, 2);
    return (interval){ends[0], ends[1]};
}

const cJSON *item_named(const cJSON *list, const char *name) {
    EACH (item, list, "")
        if (strcmp(text_at(item, "name"), name) == 0)
            return item;
    return NULL;
}

int place_in(const cJSON *list, const char *text) {
    int place = 0;
    EACH (item, list, "") {
        if (strcmp(text_in(item), text) == 0)
            return place;
        place++;
    }
    return -1;
}

bool same_at(const cJSON *a, const cJSON *b, const char *path) {
    a = field(a, path);
    b = field(b, path);
    if (!a || !b || !a->child || !b->child)
        return a == b || cJSON_Compare(a, b, true);
    const cJSON *one = a->child, *other = b->child;
    while (one && other && same_at(one, cJSON_IsObject(a) ? settings_get(b, one->string) : other, "")) {
        one = one->next;
        other = other->next;
    }
    return !one && !other;
}

double sum_over(const cJSON *list, const char *path) {
    double sum = 0;
    EACH (item, list, "")
        sum += isnan(number_at(item, path)) ? 0 : number_at(item, path);
    return sum;
}

double mean_over(const cJSON *list, const char *path) {
    double count = 0;
    EACH (item, list, "")
        count += !isnan(number_at(item, path));
    return count > 0 ? sum_over(list, path) / count : NAN;
}
