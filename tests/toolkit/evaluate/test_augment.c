#include "tests/support/support.h"
#include "toolkit/learn/augment.h"

#include <math.h>

enum { ROWS = 20, COLS = 6, COPIES = 1000 };

typedef struct picture {
    float at[ROWS][COLS];
} picture;

/* Each value tells its place. */
static float original(int row, int col) {
    return (float)(100 * (col + 1) + row);
}

static const picture *copies_of(const char *text) {
    cJSON *settings = json_of(text);
    assert_ok(settings_check(augment_settings, settings, &test_error));
    const augmentation a = augmentation_of(settings);
    picture in, *out = ARENA_NEW(&test_memory, picture, COPIES);
    for (int i = 0; i < ROWS * COLS; i++)
        in.at[i / COLS][i % COLS] = original(i / COLS, i % COLS);
    rng random = {1};
    for (size_t i = 0; i < COPIES; i++)
        augment_window(&a, ROWS, COLS, &random, (const float *)&in, (float *)&out[i]);
    return out;
}

/* True if a column is `factor` times the original column `from`. */
static bool is_column(const picture *p, int col, int from, float factor) {
    bool same = true;
    for (int row = 0; row < ROWS; row++)
        same &= fabsf(p->at[row][col] - factor * original(row, from)) < 1e-3F;
    return same;
}

/* The share of columns that were multiplied by `factor`. The others must be unchanged. */
static double share_times(const picture *copies, float factor) {
    int changed = 0, kept = 0;
    for (int i = 0; i < COPIES * COLS; i++) {
        changed += is_column(&copies[i / COLS], i % COLS, i % COLS, factor);
        kept += is_column(&copies[i / COLS], i % COLS, i % COLS, 1);
    }
    cr_assert(changed + kept == COPIES * COLS);
    return (double)changed / (COPIES * COLS);
}

Test(augment, flips_and_drops_as_often_as_asked) {
    cr_assert(share_times(copies_of("{}"), -1) == 0);
    cr_assert_float_eq(share_times(copies_of("{\"flip\":0.3}"), -1), 0.3, 0.02);
    cr_assert_float_eq(share_times(copies_of("{\"drop\":0.1}"), 0), 0.1, 0.02);
}

Test(augment, gain_is_one_factor_over_the_whole_range) {
    const picture *copies = copies_of("{\"gain\":0.5}");
    float least = 1, most = 1;
    for (const picture *p = copies; p < copies + COPIES; p++) {
        float gain = p->at[ROWS - 1][COLS - 1] / original(ROWS - 1, COLS - 1);
        cr_assert(is_column(p, 0, 0, gain) && is_column(p, 3, 3, gain));
        least = fminf(least, gain);
        most = fmaxf(most, gain);
    }
    cr_assert(least >= 0.5 && least < 0.51 && most > 1.49 && most <= 1.5);
}

Test(augment, shift_reaches_both_ways_and_mirrors_the_ends) {
    const picture *copies = copies_of("{\"shift\":3}");
    int seen = 0;
    for (const picture *p = copies; p < copies + COPIES; p++) {
        int shift = (int)(p->at[10][0] - original(10, 0)), wrong = 0;
        cr_assert(shift >= -3 && shift <= 3);
        seen |= 1 << (shift + 3);
        for (int i = 0; i < ROWS * COLS; i++) {
            int row = i / COLS + shift;
            row = row < 0 ? -1 - row : row >= ROWS ? 2 * ROWS - 1 - row : row;
            wrong += p->at[i / COLS][i % COLS] != original(row, i % COLS);
        }
        cr_assert(wrong == 0);
    }
    cr_assert(seen == 127);
    const picture *far = copies_of("{\"shift\":1000}");
    for (int i = 0; i < 100; i++)
        cr_assert(far[i].at[0][0] >= original(0, 0) && far[i].at[0][0] <= original(ROWS - 1, 0));
}

Test(augment, noise_is_a_share_of_the_deviation) {
    const picture *copies = copies_of("{\"noise\":0.5}");
    double sum = 0, squares = 0;
    for (int i = 0; i < COPIES * ROWS; i++) {
        double noise = copies[i / ROWS].at[i % ROWS][2] - original(i % ROWS, 2);
        sum += noise / (COPIES * ROWS);
        squares += noise * noise / (COPIES * ROWS);
    }
    cr_assert_float_eq(sum, 0, 0.1);
    cr_assert_float_eq(sqrt(squares), 0.5 * sqrt((ROWS * ROWS - 1) / 12.0), 0.05);
}

Test(augment, swap_exchanges_two_channels) {
    const picture *copies = copies_of("{\"swap\":0.3}");
    double share = 0;
    for (const picture *p = copies; p < copies + COPIES; p++) {
        int moved = 0;
        for (int col = 0; col < COLS; col++) {
            int from = (int)p->at[0][col] / 100 - 1;
            cr_assert(is_column(p, col, from, 1) && is_column(p, from, col, 1));
            moved += from != col;
        }
        cr_assert(moved == 0 || moved == 2);
        share += moved / (2.0 * COPIES);
    }
    cr_assert_float_eq(share, 0.3, 0.04);
}

Test(augment, rotation_turns_the_ring_and_nothing_else) {
    const picture *copies = copies_of("{\"rotate\":1.5,\"rotate_channels\":5}");
    float least = 0, most = 0;
    for (const picture *p = copies; p < copies + COPIES; p++) {
        float turn = (p->at[0][2] - original(0, 2)) / 100, sum = 0;
        for (int col = 0; col < 5; col++)
            sum += p->at[7][col];
        cr_assert_float_eq(sum, 5 * original(7, 2), 0.01);
        cr_assert(is_column(p, 5, 5, 1));
        least = fminf(least, turn);
        most = fmaxf(most, turn);
    }
    cr_assert(least >= -1.5 && least < -1.45 && most > 1.45 && most <= 1.5);
}
