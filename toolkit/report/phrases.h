/* Numbers and lists as a reader wants them. The texts last as long as the writer. Private to this folder. */
#ifndef TOOLKIT_REPORT_PHRASES_H
#define TOOLKIT_REPORT_PHRASES_H

#include "toolkit/report/fields.h"

/* A dash stands for NaN. */
const char *words_number(writer *w, double value, int decimals);
const char *words_interval(writer *w, interval range);
/* "p = 0.03", "p < 0.001" or "too few trials for a test". */
const char *words_p(writer *w, double p);
/* The texts of a list: "a, b and c", or the first few and how many more. */
const char *words_texts(writer *w, const text_list *list);
const char *words_list(writer *w, const cJSON *list);
/* " in 3 of 10 subjects", or nothing if there is one subject in all. */
const char *words_among(writer *w, size_t count, size_t all);
/* "10 subjects, 2 classes, split by run". */
const char *words_design(writer *w, const cJSON *report);
/* A pipeline's name, marked if it is a control. */
const char *words_pipeline(writer *w, const cJSON *entry);

#endif
