#include "toolkit/data/files/pattern.h"

#include "core/base/buffer.h"
#include "core/base/names.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_PARTS = 12, MAX_STEPS = 1000000 };

bci_status tags_set(arena *a, tag_list *list, const char *key, const char *value, bci_error *err) {
    if (!key || !value)
        return fail_memory(err);
    size_t i = 0;
    while (i < list->count && strcmp(list->items[i].key, key) != 0)
        i++;
    if (i == list->count && !arena_grow(a, &list->items, i, sizeof *list->items))
        return fail_memory(err);
    list->items[i] = (tag){key, value};
    list->count += i == list->count;
    return BCI_OK;
}

const char *tags_get(const tag_list *list, const char *key) {
    for (size_t i = 0; i < list->count; i++)
        if (strcmp(list->items[i].key, key) == 0)
            return list->items[i].value;
    return NULL;
}

static size_t key_length(const char *text) {
    size_t length = 0;
    while (isalnum((unsigned char)text[length]) || text[length] == '_')
        length++;
    return length;
}

bci_status pattern_check(const char *pattern, bci_error *err) {
    size_t parts = 0;
    for (const char *at = strpbrk(pattern, "{}*"); at; at = strpbrk(at + 1, "{}*"), parts++) {
        if (*at == '*')
            continue;
        size_t length = key_length(at + 1);
        const char *after = at + 1 + length, *end = *after == ':' ? after + strcspn(after, "{}/") : after;
        if (*at == '}' || length == 0 || *end != '}')
            return fail(err, "pattern \"%s\", character %d: write a part as {name}, {name:#} or {name:a|b}", pattern,
                        (int)(at - pattern) + 1);
        at = end;
    }
    if (parts > MAX_PARTS)
        return fail(err, "pattern \"%s\" has %zu parts; it may have at most %d", pattern, parts, MAX_PARTS);
    return BCI_OK;
}

typedef struct part {
    const char *key, *value;
    size_t key_length, length;
} part;

typedef struct matcher {
    part parts[MAX_PARTS];
    size_t count, steps;
} matcher;

static bool is_choice(const char *choices, const char *text, size_t length) {
    for (const char *at = choices;; at++) {
        size_t size = strcspn(at, "|}");
        if (size == length && memcmp(at, text, length) == 0)
            return true;
        at += size;
        if (*at == '}')
            return false;
    }
}

static bool part_fits(const matcher *m, const part *p) {
    for (const part *earlier = m->parts; earlier < m->parts + m->count; earlier++)
        if (earlier->key_length == p->key_length && memcmp(earlier->key, p->key, p->key_length) == 0)
            return earlier->length == p->length && memcmp(earlier->value, p->value, p->length) == 0;
    const char *rule = p->key + p->key_length;
    if (*rule != ':')
        return p->length > 0;
    if (strncmp(rule, ":#}", 3) == 0)
        return p->length > 0 && strspn(p->value, "0123456789") >= p->length;
    return is_choice(rule + 1, p->value, p->length);
}

static bool match_from(matcher *m, const char *pattern, const char *name) {
    for (; *pattern != '{' && *pattern != '*'; pattern++, name++) {
        if (tolower((unsigned char)*pattern) != tolower((unsigned char)*name))
            return false;
        if (!*pattern)
            return true;
    }
    bool named = *pattern == '{';
    const char *rest = named ? strchr(pattern, '}') + 1 : pattern + 1;
    part p = {pattern + 1, name, key_length(pattern + 1), 0};
    for (size_t most = strcspn(name, "/"); p.length <= most && ++m->steps < MAX_STEPS; p.length++) {
        if (named && !part_fits(m, &p))
            continue;
        if (named)
            m->parts[m->count++] = p;
        if (match_from(m, rest, name + p.length))
            return true;
        m->count -= named;
    }
    return false;
}

bci_status pattern_match(arena *a, const char *pattern, const char *name, tag_list *parts, bool *matched,
                         bci_error *err) {
    matcher m = {0};
    *matched = match_from(&m, pattern, name);
    if (m.steps >= MAX_STEPS)
        return fail(err, "pattern \"%s\" fits \"%s\" in too many ways; put fixed text between its parts", pattern,
                    name);
    for (const part *p = m.parts; p < m.parts + m.count; p++)
        TRY(tags_set(a, parts, arena_text_n(a, p->key, p->key_length), arena_text_n(a, p->value, p->length), err));
    return BCI_OK;
}

bci_status pattern_match_end(arena *a, const char *pattern, const char *path, tag_list *parts, bool *matched,
                             bci_error *err) {
    size_t slashes = 0;
    for (const char *at = pattern; *at; at++)
        slashes += *at == '/';
    const char *start = path + strlen(path);
    while (start > path && (start[-1] != '/' || slashes-- > 0))
        start--;
    return pattern_match(a, pattern, start, parts, matched, err);
}

/* `field` is what follows the opening brace, and has a closing one. */
static bci_status fill_field(const char *field, const tag_list *parts, buffer *out, bci_error *err) {
    char key[64], *end;
    size_t length = key_length(field);
    snprintf(key, sizeof key, "%.*s", (int)length, field);
    const char *value = tags_get(parts, key);
    if (!value) {
        suggestion near = {.wrong = key};
        for (size_t i = 0; i < parts->count; i++)
            suggestion_offer(&near, parts->items[i].key);
        return fail(err, "the pattern has no part {%s}; %s", key, parts->count ? suggestion_text(&near) : "add it");
    }
    char sign = field[length];
    if (sign == '}') {
        buffer_text(out, value);
        return BCI_OK;
    }
    long divisor = strtol(field + length + 1, &end, 10);
    if ((sign != '%' && sign != '/') || divisor < 1 || *end != '}')
        return fail(err, "write {%s}, or {%s%%N} or {%s/N} with a whole number N from 1", key, key, key);
    long number = strtol(value, &end, 10);
    if (*end || number < 0)
        return fail(err, "{%s} is \"%s\", which is not a whole number; write {%s:#} in the pattern", key, value, key);
    buffer_format(out, "%ld", sign == '%' ? number % divisor : number / divisor);
    return BCI_OK;
}

static bci_status fill(const char *template, const tag_list *parts, buffer *out, bci_error *err) {
    for (const char *open = strchr(template, '{'); open; open = strchr(template, '{')) {
        const char *close = strchr(open, '}');
        if (!close)
            return fail(err, "a { is not closed");
        buffer_add(out, template, (size_t)(open - template));
        TRY(fill_field(open + 1, parts, out, err));
        template = close + 1;
    }
    buffer_text(out, template);
    return buffer_check(out, err);
}

bci_status template_fill(arena *a, const char *template, const tag_list *parts, const char **out, bci_error *err) {
    buffer text = {0};
    bci_status status = fill(template, parts, &text, err);
    *out = arena_text_n(a, text.data, text.size);
    buffer_free(&text);
    if (status == BCI_OK && !*out)
        return fail_memory(err);
    return fail_at(err, status, "\"%s\"", template);
}
