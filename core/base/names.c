#include "core/base/names.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int lower(char c) {
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

static const char *trim(const char *name, size_t *length) {
    while (*name == ' ')
        name++;
    *length = strlen(name);
    while (*length > 0 && (name[*length - 1] == '.' || name[*length - 1] == ' '))
        --*length;
    return name;
}

bool names_match(const char *a, const char *b) {
    size_t a_length, b_length;
    a = trim(a, &a_length);
    b = trim(b, &b_length);
    if (a_length != b_length)
        return false;
    for (size_t i = 0; i < a_length; i++)
        if (lower(a[i]) != lower(b[i]))
            return false;
    return true;
}

/* The input of a board that an unnamed channel stands for, from 1; else 0. The OpenBCI GUI counts from 0. */
static long input_number(const char *name) {
    bool gui = strncmp(name, "EXG Channel ", 12) == 0;
    const char *digits = name + (gui ? 12 : strncmp(name, "ch", 2) == 0 ? 2 : strlen(name));
    size_t count = strspn(digits, "0123456789");
    return count > 0 && count < 5 && !digits[count] ? strtol(digits, NULL, 10) + gui : 0;
}

int names_find(const char *const *names, size_t count, const char *name) {
    int loose = -1;
    long number = input_number(name);
    for (size_t i = 0; i < count; i++) {
        if (strcmp(names[i], name) == 0)
            return (int)i;
        if (loose < 0 && (names_match(names[i], name) || (number > 0 && input_number(names[i]) == number)))
            loose = (int)i;
    }
    return loose;
}

/* Levenshtein distance over the first LONGEST characters. */
static size_t edit_distance(const char *a, const char *b) {
    enum { LONGEST = 63 };
    size_t row[LONGEST + 1], columns = strlen(b) < LONGEST ? strlen(b) : LONGEST;
    for (size_t j = 0; j <= LONGEST; j++)
        row[j] = j;
    for (size_t i = 0; i < LONGEST && a[i]; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= columns; j++) {
            size_t replace = diagonal + (lower(a[i]) != lower(b[j - 1]));
            size_t skip = (row[j] < row[j - 1] ? row[j] : row[j - 1]) + 1;
            diagonal = row[j];
            row[j] = replace < skip ? replace : skip;
        }
    }
    return row[columns];
}

void suggestion_offer(suggestion *s, const char *name) {
    size_t distance = edit_distance(s->wrong, name);
    if (!s->best || distance < s->distance) {
        s->best = name;
        s->distance = distance;
    }
    size_t used = strlen(s->all), room = sizeof s->all - used;
    if (used >= 3 && strcmp(s->all + used - 3, "...") == 0)
        return;
    snprintf(s->all + used, room, "%s%s", used ? ", " : "", strlen(name) + 8 < room ? name : "...");
}

const char *suggestion_text(suggestion *s) {
    if (!s->best)
        return "there is nothing to choose from";
    if (s->distance <= (strlen(s->wrong) + 2) / 3)
        snprintf(s->text, sizeof s->text, "did you mean \"%s\"?", s->best);
    else
        snprintf(s->text, sizeof s->text, "choose from %s", s->all);
    return s->text;
}
