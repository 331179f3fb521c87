#ifndef CORE_BASE_SORT_H
#define CORE_BASE_SORT_H

#include <stdlib.h>

static inline int compare_doubles(const void *left, const void *right) {
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

/* Into rising order. None may be NaN. */
static inline void sort_doubles(double *values, size_t count) {
    qsort(values, count, sizeof *values, compare_doubles);
}

#endif
