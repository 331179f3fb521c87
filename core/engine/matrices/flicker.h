/* What the decoders of flickering targets (SSVEP) share: sine references and canonical correlation, in double. */
#ifndef CORE_ENGINE_MATRICES_FLICKER_H
#define CORE_ENGINE_MATRICES_FLICKER_H

#include "core/engine/stage.h"

enum { MAX_HARMONICS = 16 };

#define FREQUENCIES_SETTING                                                                         \
    {                                                                                               \
        "frequencies", SETTING_NUMBERS | SETTING_REQUIRED, NULL,                                    \
            "the flicker of each class in Hz; an experiment's \"keys\" fills it in", 1e-2, MAX_RATE \
    }
#define HARMONICS_SETTING(fallback)                                                                          \
    {                                                                                                        \
        "harmonics", SETTING_INTEGER, fallback,                                                              \
            "how many multiples of each frequency count, itself included, as far as the rate holds them", 1, \
            MAX_HARMONICS                                                                                    \
    }

/* Classes of one frequency form a group. */
typedef struct flicker_groups {
    size_t count;
    size_t of_class[MAX_CLASSES];
    double frequencies[MAX_CLASSES]; /* by group */
} flicker_groups;

/* From FREQUENCIES_SETTING. Refuses a list of the wrong length, and a frequency that the rate cannot hold. */
bci_status flicker_group(const stage *s, flicker_groups *groups, bci_error *err);

typedef struct references {
    flicker_groups groups;
    size_t width;  /* twice the harmonics */
    double *basis; /* [group][width][sample]: orthonormal rows of mean 0, or of zeros, that span a group's sinusoids */
} references;

/* From FREQUENCIES_SETTING and HARMONICS_SETTING, for the stage's windows. */
bci_status references_make(const stage *s, arena *a, references *out, bci_error *err);

/* Writes `count` samples of the cosine and the sine of `angle` radians a sample, from 0. */
void sinusoid(double angle, double *cosine, double *sine, size_t count);

/* Makes a lower triangular whitener[n][n] with whitener covariance whitener' = I. A variable that is flat, or that the
 * earlier ones explain, gets a row of zeros. */
void whitener_of(const double *covariance, size_t n, double *whitener);

/* out[rows][cols] = a[rows][n] b[cols][n]', for small matrices. */
void multiply_by_transpose(const double *a, const double *b, double *out, size_t rows, size_t n, size_t cols);

/* A window made ready for canonical correlation. */
typedef struct white_window {
    double *centred;    /* [sample][channel] */
    double *covariance; /* [channel][channel], not divided by the length */
    double *whitener;   /* [channel][channel] */
} white_window;

static inline size_t white_window_size(const shape *of) {
    return shape_size(of) + 2 * of->cols * of->cols;
}

/* Lays it out in memory[white_window_size]. */
white_window white_window_of(const stage *s, const float *window, double *memory);

static inline size_t canonical_work_size(size_t rows, size_t channels) {
    return rows * channels + 2 * rows * rows + 4 * rows + channels;
}

/* The largest squared canonical correlation of the window with `rows` orthonormal signals, given cross[rows][channel],
 * their products with it. Unless it is NULL, filter[channel] becomes the spatial filter that gives it, at any scale.
 * work: [canonical_work_size] */
double canonical(const stage *s, const white_window *x, const double *cross, size_t rows, double *filter, double *work);
/* The same, where `work` begins with their products with the whitened window. Unless it is NULL, `direction` then
 * points into `work`, at the filter for that window. */
double canonical_of_white(const stage *s, double *work, size_t rows, double **direction);

#endif
