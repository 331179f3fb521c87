/* Numbers, dates and clock times in text. Nothing here depends on the locale. */
#ifndef CORE_SIGNAL_TEXT_NUMBER_H
#define CORE_SIGNAL_TEXT_NUMBER_H

#include "core/signal/text/text.h"

/* Reads a decimal number such as -1.5e3 from the start of [at, end), correctly rounded. `point` is '.' or ','. Returns
 * the place after it, or NULL if there is none or it is too large for a double. */
const char *number_scan(const char *at, const char *end, char point, double *value);

/* The number that all of `s` spells, or NaN. Unlike number_scan it takes blanks around it, a typographic minus, and
 * thousands grouped by the other mark, a space or an apostrophe. */
double number_parse(span s, char point);

/* digits * 10^exponent, correctly rounded; and the powers of ten that a double holds exactly, 10^0 to 10^22. */
double number_scale(uint64_t digits, long exponent);
extern const double number_powers[];

typedef enum time_form {
    TIME_NONE,  /* not a time; a plain number is none either */
    TIME_CLOCK, /* 1:02:03.5, 02:03.5 (minutes and seconds), 1:02:03 PM or 0 days 01:02:03: seconds from 0:00:00 */
    TIME_DATE,  /* 2024-01-31T10:00:00.5+01:00, also 31.01.2024, 1/31/2024 or 31 Jan 2024: Unix time, UTC if no zone */
    TIME_AMBIGUOUS /* 01/02/2024 10:00, where day and month cannot be told apart; the value takes the month first */
} time_form;

time_form time_parse(span s, double *seconds);

/* YYYYMMDDhhmmss and 2 to 6 digits of a second as Unix time, or NaN. */
double time_of_digits(span date);

#endif
