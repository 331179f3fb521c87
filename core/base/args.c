#include "core/base/args.h"

#include "core/base/names.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct given_option {
    const option *option;
    const char *value;
    bool asked;
};

/* `word` is "-o" or "--out". */
static bci_status find_option(const syntax *s, const char *word, const option **found, bci_error *err) {
    bool is_long = word[1] == '-';
    suggestion near = {.wrong = word + 1 + is_long};
    for (size_t t = 0; t < COUNT_OF(s->options) && s->options[t]; t++)
        for (const option *o = s->options[t]; o->name; o++) {
            if (is_long ? strcmp(o->name, word + 2) == 0 : o->letter == word[1] && word[2] == '\0') {
                *found = o;
                return BCI_OK;
            }
            suggestion_offer(&near, o->name);
        }
    return fail_usage(err, "unknown option %s; %s", word, suggestion_text(&near));
}

static bci_status add_option(args *a, const option *o, const char *value, bci_error *err) {
    if (o->type != OPTION_LIST && o->type != OPTION_FLAG && args_has(a, o->name))
        return fail_usage(err, "--%s is given twice; give it once", o->name);
    if (o->type == OPTION_NUMBER || o->type == OPTION_COUNT) {
        char *end;
        double number = strtod(value, &end);
        if (end == value || *end || !isfinite(number))
            return fail_usage(err, "--%s takes a number, not \"%s\"", o->name, value);
        if (o->type == OPTION_COUNT && (number < 0 || number > 0x1p53 || number != floor(number)))
            return fail_usage(err, "--%s takes a whole number from 0 up, not \"%s\"", o->name, value);
    }
    a->given[a->given_count++] = (struct given_option){o, value};
    return BCI_OK;
}

/* Takes the option at words[*at], and its value. */
static bci_status take_option(const syntax *s, int count, char *const *words, int *at, args *a, bci_error *err) {
    const char *given = words[*at];
    size_t length = given[1] == '-' ? strcspn(given, "=") : 2;
    if (length == 2 && given[2] >= 'a' && given[2] <= 'z' && !strpbrk(given, "./"))
        return fail_usage(err, "unknown option %s; long options take two dashes, and -%c a space before its value",
                          given, given[1]);
    const char *word = arena_text_n(&a->memory, given, length);
    const char *value = given[length] ? given + length + (given[length] == '=') : NULL; /* --jobs=2, -j2 */
    if (!word)
        return fail_memory(err);
    const option *o;
    TRY(find_option(s, word, &o, err));
    if (o->type == OPTION_FLAG)
        return value ? fail_usage(err, "--%s takes no value", o->name) : add_option(a, o, "", err);
    if (!value && *at + 1 == count)
        return fail_usage(err, "--%s needs a value: --%s %s", o->name, o->name, o->value);
    return add_option(a, o, value ? value : words[++*at], err);
}

bci_status args_parse(const syntax *s, int count, char *const *words, args *a, bci_error *err) {
    *a = (args){0};
    for (int i = 0; i < count && strcmp(words[i], "--") != 0; i++)
        a->help |= strcmp(words[i], "--help") == 0 || strcmp(words[i], "-h") == 0;
    if (a->help)
        return BCI_OK;
    a->operands = ARENA_NEW(&a->memory, const char *, (size_t)count);
    a->given = ARENA_NEW(&a->memory, struct given_option, (size_t)count);
    if (!a->operands || !a->given)
        return fail_memory(err);
    bool options_ended = false;
    for (int i = 0; i < count; i++) {
        if (options_ended || words[i][0] != '-' || words[i][1] == '\0' || words[i][1] == '=')
            a->operands[a->operand_count++] = words[i];
        else if (strcmp(words[i], "--") == 0)
            options_ended = true;
        else
            TRY(take_option(s, count, words, &i, a, err));
    }
    if (a->operand_count < s->least)
        return fail_usage(err, "an argument is missing");
    if (a->operand_count > s->most)
        return fail_usage(err, "unexpected argument \"%s\"", a->operands[s->most]);
    return BCI_OK;
}

void args_free(args *a) {
    arena_free(&a->memory);
}

void args_help(const syntax *s, buffer *out) {
    enum { COLUMN = 28 };
    buffer_format(out, "Usage: %s\n\n%s\n", s->usage, s->summary);
    for (size_t t = 0; t < COUNT_OF(s->options) && s->options[t]; t++) {
        buffer_text(out, "\n");
        for (const option *o = s->options[t]; o->name; o++) {
            size_t start = out->size;
            if (o->letter)
                buffer_format(out, "  -%c,", o->letter);
            buffer_format(out, "%s --%s %s", o->letter ? "" : " ", o->name, o->value ? o->value : "");
            int width = (int)(out->size - start);
            buffer_format(out, "%*s %s\n", width < COLUMN ? COLUMN - width : 0, "", o->help);
        }
    }
    if (s->details)
        buffer_format(out, "\n%s\n", s->details);
}

const char *args_item(const args *a, const char *name, size_t index) {
    const char *value = NULL;
    for (size_t i = 0, seen = 0; i < a->given_count; i++)
        if (strcmp(a->given[i].option->name, name) == 0) {
            a->given[i].asked = true;
            value = seen++ == index ? a->given[i].value : value;
        }
    return value;
}

const char *args_next_unused(const args *a) {
    for (size_t i = 0; i < a->given_count; i++)
        if (!a->given[i].asked && args_has(a, a->given[i].option->name))
            return a->given[i].option->name;
    return NULL;
}

bool args_peek(const args *a, size_t index, const option **o, const char **value) {
    if (index >= a->given_count)
        return false;
    *o = a->given[index].option;
    *value = a->given[index].value;
    return true;
}

const char **args_list(arena *memory, const args *a, const char *name) {
    const char **items = ARENA_NEW(memory, const char *, a->given_count + 1);
    for (size_t i = 0; items && (items[i] = args_item(a, name, i)); i++)
        continue;
    return items;
}

bool args_has(const args *a, const char *name) {
    return args_item(a, name, 0) != NULL;
}

const char *args_text(const args *a, const char *name, const char *fallback) {
    const char *value = args_item(a, name, 0);
    return value ? value : fallback;
}

double args_number(const args *a, const char *name, double fallback) {
    const char *value = args_item(a, name, 0);
    return value ? strtod(value, NULL) : fallback;
}
