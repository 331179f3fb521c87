/* Counting events by label. */
#ifndef TOOLKIT_DATA_LABELS_LABEL_COUNTS_H
#define TOOLKIT_DATA_LABELS_LABEL_COUNTS_H

#include "core/signal/recording.h"

typedef struct class_count {
    const char *label; /* borrowed from an event */
    size_t events;
    double seconds;
} class_count;

/* One entry for each label, in natural order ("key2" before "key10"). NULL if memory runs out. */
class_count *classes_count(arena *a, const event *events, size_t event_count, size_t *count);
/* The index of `label` in such a list, or `count`. */
size_t classes_find(const class_count *classes, size_t count, const char *label);

#endif
