#include "core/engine/matrices/mixing.h"

static const setting settings[] = {
    {"stiffness", SETTING_NUMBER, "4", "the order m of the splines", 2, 10},
    {"smoothing", SETTING_NUMBER, "1e-5", "lambda, added to the diagonal of G", 0, 1},
    {"terms", SETTING_INTEGER, "50", "terms of the Legendre series", 1, 1000},
    {"g", SETTING_TEXT, NULL, "a CSV file with your own G: a row and a column for each channel, in their order"},
    {"h", SETTING_TEXT, NULL, "the same for H"},
    {0},
};

const stage_type stage_csd = {
    .name = "csd",
    .group = "Signal",
    .summary = "Current source density by spherical splines, on a head of radius 1: sharpens each channel and makes it "
               "independent of the reference. The channels need 10-20 or 10-10 names, unless G and H are given.",
    .settings = settings,
    .takes = KIND_SAMPLES,
    .setup = mixing_setup,
    .step = mixing_step,
};
