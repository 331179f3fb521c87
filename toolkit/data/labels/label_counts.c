#define _GNU_SOURCE /* NOLINT: for strverscmp */
#include "toolkit/data/labels/label_counts.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static int compare_classes(const void *a, const void *b) {
    return strverscmp(((const class_count *)a)->label, ((const class_count *)b)->label);
}

class_count *classes_count(arena *a, const event *events, size_t event_count, size_t *count) {
    class_count *classes = ARENA_NEW(a, class_count, event_count);
    *count = 0;
    if (!classes)
        return NULL;
    for (size_t i = 0; i < event_count; i++)
        classes[i] = (class_count){events[i].label, 1, fmax(0, events[i].duration)};
    qsort(classes, event_count, sizeof *classes, compare_classes);
    for (size_t i = 0; i < event_count; i++) {
        if (*count > 0 && compare_classes(&classes[*count - 1], &classes[i]) == 0) {
            classes[*count - 1].events++;
            classes[*count - 1].seconds += classes[i].seconds;
        } else {
            classes[(*count)++] = classes[i];
        }
    }
    return classes;
}

size_t classes_find(const class_count *classes, size_t count, const char *label) {
    const class_count *found = bsearch(&(class_count){label}, classes, count, sizeof *classes, compare_classes);
    return found ? (size_t)(found - classes) : count;
}
