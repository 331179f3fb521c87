#include "core/signal/text/number.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/ascii.h"

enum { EXACT_DIGITS = 19, EXACT_POWER = 22, LONGEST_NUMBER = 400 };

const double number_powers[EXACT_POWER + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                               1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

static inline bool is_digit(char c) {
    return (unsigned)(c - '0') < 10;
}

static inline const char *take_digits(const char *at, const char *end, uint64_t *digits) {
    uint64_t sum = *digits;
    for (; at < end && is_digit(*at); at++)
        sum = sum * 10 + (uint64_t)(*at - '0');
    *digits = sum;
    return at;
}

static const char *take_exponent(const char *at, const char *end, long *exponent) {
    const char *first = at + 1 + (end - at > 1 && (at[1] == '-' || at[1] == '+')), *p = first;
    long size = 0;
    for (; p < end && is_digit(*p); p++)
        size = size < 100000 ? size * 10 + (*p - '0') : size;
    if (p == first)
        return at;
    *exponent += at[1] == '-' ? -size : size;
    return p;
}

/* strtod rounds anything correctly, and the locale has no say if there is no point. */
static double round_slowly(span mantissa, long exponent) {
    if (mantissa.size > LONGEST_NUMBER)
        return INFINITY;
    char plain[LONGEST_NUMBER + 32];
    size_t size = 0;
    for (size_t i = 0; i < mantissa.size; i++)
        if (is_digit(mantissa.at[i]))
            plain[size++] = mantissa.at[i];
    snprintf(plain + size, sizeof plain - size, "e%ld", exponent);
    return strtod(plain, NULL);
}

/* One operation on exact doubles rounds correctly. Past 53 bits, a long double settles all but near ties. */
double number_scale(uint64_t digits, long exponent) {
    if (labs(exponent) <= EXACT_POWER) {
        double power = number_powers[labs(exponent)];
        if (digits <= (uint64_t)1 << DBL_MANT_DIG)
            return exponent < 0 ? (double)digits / power : (double)digits * power;
        long double wide = exponent < 0 ? (long double)digits / power : (long double)digits * power;
        double low = (double)(wide * (1 - 2 * LDBL_EPSILON)), high = (double)(wide * (1 + 2 * LDBL_EPSILON));
        if (low == high)
            return low;
    }
    char plain[24];
    snprintf(plain, sizeof plain, "%" PRIu64, digits);
    return round_slowly(span_of(plain), exponent);
}

const char *number_scan(const char *at, const char *end, char point, double *value) {
    if (at == end)
        return NULL;
    bool negative = *at == '-';
    const char *first = at + (negative | (*at == '+'));
    uint64_t digits = 0;
    at = take_digits(first, end, &digits);
    size_t count = (size_t)(at - first);
    long exponent = 0;
    if (at < end && *at == point && (point == '.' || (end - at > 1 && is_digit(at[1])))) {
        const char *fraction = at + 1;
        at = take_digits(fraction, end, &digits);
        exponent = fraction - at;
        count += (size_t)(at - fraction);
    }
    if (count == 0)
        return NULL;
    span mantissa = {first, (size_t)(at - first)};
    if (at < end && (*at | 0x20) == 'e')
        at = take_exponent(at, end, &exponent);
    double size = count <= EXACT_DIGITS ? number_scale(digits, exponent) : round_slowly(mantissa, exponent);
    if (isinf(size))
        return NULL;
    *value = negative ? -size : size;
    return at;
}

static size_t digit_run(const char *at, const char *end) {
    uint64_t ignored = 0;
    return (size_t)(take_digits(at, end, &ignored) - at);
}

static size_t group_mark_size(span s, char point) {
    if (span_starts(s, point == '.' ? ",| |'" : ".| |'"))
        return 1;
    return span_starts(s, "\xC2\xA0") ? 2 : span_starts(s, "\xE2\x80\xAF|\xE2\x80\x99") ? 3 : 0;
}

double number_parse(span s, char point) {
    s = span_trim(s);
    if (s.size == 0 || s.size > LONGEST_NUMBER)
        return NAN;
    const char *at = s.at, *end = at + s.size;
    size_t sign = span_starts(s, "\xE2\x88\x92") ? 3 : *at == '-' || *at == '+';
    char plain[LONGEST_NUMBER + 1] = {sign > 0 && *at != '+' ? '-' : '+'}, *to = plain + 1;
    at += sign;
    size_t run = digit_run(at, end), mark;
    if (run >= 1 && run <= 3 && *at != '0')
        while ((mark = group_mark_size((span){at + run, (size_t)(end - at) - run}, point)) > 0 &&
               digit_run(at + run + mark, end) == 3) {
            memcpy(to, at, run);
            to += run;
            at += run + mark;
            run = 3;
        }
    memcpy(to, at, (size_t)(end - at));
    to += end - at;
    double value = NAN;
    return number_scan(plain, to, point, &value) == to ? value : NAN;
}

/* The takers below move `s` on only when they succeed. */
static bool take(span *s, const char *marks) {
    if (s->size == 0 || !*s->at || !strchr(marks, *s->at))
        return false;
    *s = (span){s->at + 1, s->size - 1};
    return true;
}

static bool take_field(span *s, size_t most, int *value) {
    uint64_t digits = 0;
    size_t count = (size_t)(take_digits(s->at, s->at + (s->size < most ? s->size : most), &digits) - s->at);
    *s = (span){s->at + count, s->size - count};
    *value = (int)digits;
    return count > 0;
}

/* After a date, two fields are hours and minutes; alone they are minutes and seconds, as on a video player. */
static bool take_clock(span *s, bool after_date, double *seconds) {
    int first, second, third = 0;
    if (!take_field(s, 4, &first) || !take(s, ":") || !take_field(s, 2, &second) || second > 59)
        return false;
    bool three = take(s, ":");
    if (three && (!take_field(s, 2, &third) || third > 60))
        return false;
    double fraction = 0;
    if (s->size > 1 && (*s->at == '.' || *s->at == ',') && is_digit(s->at[1])) {
        size_t size = 1 + digit_run(s->at + 1, s->at + s->size);
        if (!number_scan(s->at, s->at + size, *s->at, &fraction))
            return false;
        *s = (span){s->at + size, s->size - size};
    }
    *s = span_trim(*s);
    bool half_day = span_starts(*s, "am|pm");
    if (half_day) {
        if (first < 1 || first > 12)
            return false;
        first = first % 12 + (span_starts(*s, "pm") ? 12 : 0);
        *s = span_trim((span){s->at + 2, s->size - 2});
    }
    *seconds =
        (three || after_date || half_day ? first * 3600.0 + second * 60 + third : first * 60.0 + second) + fraction;
    return !after_date || first <= 24;
}

static bool read_zone(span s, double *offset) {
    int hours, minutes = 0;
    if (s.size == 0 || span_is(s, "z|utc|gmt"))
        return true;
    bool west = *s.at == '-';
    if (!take(&s, "+-") || !take_field(&s, 2, &hours))
        return false;
    if ((take(&s, ":") || s.size > 0) && !take_field(&s, 2, &minutes))
        return false;
    *offset = (hours * 3600.0 + minutes * 60) * (west ? -1 : 1);
    return s.size == 0 && hours < 24 && minutes < 60;
}

static bool days_since_1970(int year, int month, int day, long *days) {
    static const int before[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    if (year < 1000 || month < 1 || month > 12 || day < 1 ||
        day > before[month] - before[month - 1] + (leap && month == 2))
        return false;
    long past = year - 1;
    *days =
        past * 365 + past / 4 - past / 100 + past / 400 - 719162 + before[month - 1] + (leap && month > 2) + day - 1;
    return true;
}

/* One of `names`, whole or cut to three letters or more, and the marks after it. Gives its number from 1, or 0. */
static int take_name(span *s, const char *const *names, int count) {
    size_t size = 0;
    while (size < s->size && (unsigned)((s->at[size] | 0x20) - 'a') < 26)
        size++;
    for (int i = 0; size >= 3 && i < count; i++) {
        if (!same_start_any_case(s->at, names[i], size))
            continue;
        *s = (span){s->at + size, s->size - size};
        while (take(s, " ,.-/")) {
        }
        return i + 1;
    }
    return 0;
}

/* "15 Nov 2023", "15-Nov-2023" or "Wednesday, November 15, 2023". */
static bool take_worded_date(span *s, long *days) {
    static const char *const weekdays[] = {"monday", "tuesday",  "wednesday", "thursday",
                                           "friday", "saturday", "sunday"};
    static const char *const months[] = {"january", "february", "march",     "april",   "may",      "june",
                                         "july",    "august",   "september", "october", "november", "december"};
    span rest = *s;
    take_name(&rest, weekdays, COUNT_OF(weekdays));
    int month = take_name(&rest, months, COUNT_OF(months)), day, year;
    if (!take_field(&rest, 2, &day) || !take(&rest, " ,.-/"))
        return false;
    take(&rest, " ");
    month = month ? month : take_name(&rest, months, COUNT_OF(months));
    if (!take_field(&rest, 4, &year) || !days_since_1970(year, month, day, days))
        return false;
    take(&rest, ",");
    *s = rest;
    return true;
}

/* A length of time as pandas writes it: "0 days 00:01:02.5". */
static bool read_days_and_clock(span s, double *seconds) {
    int days;
    if (!take_field(&s, 4, &days) || !span_starts(s, " days "))
        return false;
    s = span_after(s, " days ");
    if (!take_clock(&s, true, seconds) || s.size > 0)
        return false;
    *seconds += days * 86400.0;
    return true;
}

static time_form take_date(span *s, long *days) {
    int a, b, c;
    if (take_worded_date(s, days))
        return TIME_DATE;
    if (!take_field(s, 4, &a) || s->size == 0)
        return TIME_NONE;
    const char mark[] = {*s->at, 0};
    if (!take(s, "-/.") || !take_field(s, 2, &b) || !take(s, mark) || !take_field(s, 4, &c))
        return TIME_NONE;
    if (a > 31)
        return days_since_1970(a, b, c, days) ? TIME_DATE : TIME_NONE;
    if (*mark == '.' || a > 12)
        return days_since_1970(c, b, a, days) ? TIME_DATE : TIME_NONE;
    return !days_since_1970(c, a, b, days) ? TIME_NONE : b > 12 || a == b ? TIME_DATE : TIME_AMBIGUOUS;
}

time_form time_parse(span s, double *seconds) {
    s = span_trim(s);
    span rest = s;
    long days;
    double clock = 0, offset = 0;
    time_form form = take_date(&rest, &days);
    if (form == TIME_NONE)
        return read_days_and_clock(s, seconds) || (take_clock(&s, false, seconds) && s.size == 0) ? TIME_CLOCK
                                                                                                  : TIME_NONE;
    if (take(&rest, "Tt _")) {
        rest = span_trim(rest);
        if (!take_clock(&rest, true, &clock))
            return TIME_NONE;
    }
    if (!read_zone(rest, &offset))
        return TIME_NONE;
    *seconds = (double)days * 86400 - offset + clock;
    return form;
}

double time_of_digits(span date) {
    char text[40];
    double seconds = NAN;
    if (date.size < 16 || date.size > 20)
        return NAN;
    const char *d = date.at;
    snprintf(text, sizeof text, "%.4s-%.2s-%.2sT%.2s:%.2s:%.2s.%.*s", d, d + 4, d + 6, d + 8, d + 10, d + 12,
             (int)date.size - 14, d + 14);
    return time_parse(span_of(text), &seconds) == TIME_DATE ? seconds : NAN;
}
