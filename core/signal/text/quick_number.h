/* The short way to the plain decimals that fill large tables, inlined into the loop over cells. It takes eight digits
 * at a time without a branch on their count (after Lemire, "Number parsing at a gigabyte per second", 2021). */
#ifndef CORE_SIGNAL_TEXT_QUICK_NUMBER_H
#define CORE_SIGNAL_TEXT_QUICK_NUMBER_H

#include "core/signal/text/number.h"

#include <string.h>

enum { QUICK_NUMBER_REACH = 32 }; /* bytes that must be readable */

/* Appends the digits at `at`, eight at most, to `digits`, and returns their count. */
static inline unsigned quick_digits(const char *at, uint64_t *digits) {
    static const uint32_t tens[] = {1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000};
    uint64_t word;
    memcpy(&word, at, sizeof word);
    word ^= 0x3030303030303030U;
    uint64_t others = ((word + 0x7676767676767676U) | word) & 0x8080808080808080U;
    unsigned count = others ? (unsigned)__builtin_ctzll(others) / 8 : 8;
    if (count == 0)
        return 0;
    word <<= 64 - 8 * count;
    word = (word * 2561 >> 8 & 0x00FF00FF00FF00FFU) * 6553601 >> 16 & 0x0000FFFF0000FFFFU;
    *digits = *digits * tens[count] + (word * 42949672960001U >> 32);
    return count;
}

/* As number_scan, but it gives NULL or stops early for all but [-]digits.digits, so the caller must check that the cell
 * ends at the place returned and otherwise go the long way. */
__attribute__((always_inline)) static inline const char *quick_number(const char *at, char point, double *value) {
    bool negative = *at == '-';
    at += negative;
    uint64_t digits = (unsigned char)*at - (unsigned)'0';
    unsigned whole = 1, decimals = 0;
    if (digits > 9)
        return NULL;
    if (at[1] != point)
        whole += quick_digits(at + 1, &digits);
    at += whole;
    if (*at == point) {
        decimals = quick_digits(at + 1, &digits);
        if (decimals == 8)
            decimals += quick_digits(at + 9, &digits);
        at += decimals + (decimals > 0);
    }
    if (whole + decimals > 19)
        return NULL;
    double size = whole + decimals <= 15 ? (double)(int64_t)digits / number_powers[decimals]
                                         : number_scale(digits, -(long)decimals);
    static const double signs[] = {1, -1}; /* a branch on the sign of a signal would be mispredicted half the time */
    *value = size * signs[negative];
    return at;
}

#endif
