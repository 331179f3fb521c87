#include "toolkit/learn/augment.h"

#include <math.h>

const setting augment_settings[] = {
    {"copies", SETTING_INTEGER, "4", "changed copies of each training window, beside the window itself", 1, 1000},
    {"shift", SETTING_INTEGER, "0", "shift by up to this many samples either way, mirroring at the ends", 0, 1e6},
    {"gain", SETTING_NUMBER, "0", "multiply by 1 plus or minus up to this", 0, 1},
    {"noise", SETTING_NUMBER, "0", "add Gaussian noise of this share of each channel's deviation", 0, 100},
    {"flip", SETTING_NUMBER, "0", "the probability of reversing each channel's polarity", 0, 1},
    {"swap", SETTING_NUMBER, "0", "the probability of swapping two channels", 0, 1},
    {"drop", SETTING_NUMBER, "0", "the probability of zeroing each channel", 0, 1},
    {"rotate", SETTING_NUMBER, "0", "turn an armband by up to this many electrodes either way, fractions too", 0, 512},
    {"rotate_channels", SETTING_INTEGER, NULL, "how many of the first channels form the ring; by default all", 2, 1024},
    {0},
};

augmentation augmentation_of(const cJSON *settings) {
    return (augmentation){settings_size(settings, "copies"),          settings_size(settings, "shift"),
                          settings_size(settings, "rotate_channels"), settings_number(settings, "gain"),
                          settings_number(settings, "noise"),         settings_number(settings, "flip"),
                          settings_number(settings, "swap"),          settings_number(settings, "drop"),
                          settings_number(settings, "rotate")};
}

static double either_way(rng *random, double most) {
    return (2 * rng_uniform(random) - 1) * most;
}

/* A shift stays inside the window, so that a copy holds no sample from a test trial beside it. */
static size_t mirrored(long row, size_t rows) {
    long period = 2 * (long)rows, at = (row % period + period) % period;
    return (size_t)(at < (long)rows ? at : period - 1 - at);
}

static void shift_and_turn(const augmentation *a, size_t rows, size_t cols, rng *random, const float *in, float *out) {
    long shift = (long)rng_below(random, 2 * a->shift + 1) - (long)a->shift;
    size_t ring = a->rotate == 0 ? 0 : a->rotate_channels && a->rotate_channels < cols ? a->rotate_channels : cols;
    double turn = either_way(random, a->rotate), whole = floor(turn);
    size_t steps = ring ? (size_t)(whole - (double)ring * floor(whole / (double)ring)) : 0;
    float fold_node = (float)(turn - whole);
    for (size_t r = 0; r < rows; r++, out += cols) {
        const float *row = in + mirrored((long)r - shift, rows) * cols;
        for (size_t c = 0; c < cols; c++)
            out[c] =
                c < ring ? (1 - fold_node) * row[(c + steps) % ring] + fold_node * row[(c + steps + 1) % ring] : row[c];
    }
}

static double deviation_of(const float *column, size_t rows, size_t cols) {
    double sum = 0, squares = 0;
    for (size_t r = 0; r < rows; r++) {
        double value = (double)column[r * cols] - column[0];
        sum += value;
        squares += value * value;
    }
    return sqrt(fmax(squares - sum * sum / (double)rows, 0) / (double)rows);
}

void augment_window(const augmentation *a, size_t rows, size_t cols, rng *random, const float *in, float *out) {
    shift_and_turn(a, rows, cols, random, in, out);
    double gain = 1 + either_way(random, a->gain);
    for (size_t c = 0; c < cols; c++) {
        double factor = rng_uniform(random) < a->flip ? -gain : gain;
        factor = rng_uniform(random) < a->drop ? 0 : factor;
        double noise = a->noise > 0 ? a->noise * deviation_of(out + c, rows, cols) : 0;
        for (float *value = out + c; value < out + rows * cols; value += cols)
            *value = (float)(factor * (*value + (noise > 0 ? noise * rng_normal(random) : 0)));
    }
    if (cols < 2 || rng_uniform(random) >= a->swap)
        return;
    size_t first = rng_below(random, cols), second = (first + 1 + rng_below(random, cols - 1)) % cols;
    for (float *row = out; row < out + rows * cols; row += cols) {
        float kept = row[first];
        row[first] = row[second];
        row[second] = kept;
    }
}
