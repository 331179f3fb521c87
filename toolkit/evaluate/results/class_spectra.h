/* What the classes look like before any filter: their spectra, and the power of two bands at each electrode. */
#ifndef TOOLKIT_EVALUATE_RESULTS_CLASS_SPECTRA_H
#define TOOLKIT_EVALUATE_RESULTS_CLASS_SPECTRA_H

#include "toolkit/evaluate/metrics/statistics.h"
#include "toolkit/evaluate/results/text_list.h"
#include "toolkit/plan/cohort.h"

enum { MAP_BANDS = 2 };

/* In Hz: the mu and the beta rhythm. */
extern const interval map_bands[MAP_BANDS];

/* In decibels. */
typedef struct class_spectrum {
    size_t windows; /* if 0, there is nothing else */
    double *power;  /* [point] the median over channels; point i lies at (i + 1) * step Hz */
    double *maps;   /* [band][site] */
} class_spectrum;

typedef struct class_spectra {
    text_list sites; /* the channels whose place on the scalp is known */
    double step;
    size_t point_count;
    class_spectrum *classes; /* NULL if the subject has no signals from the body */
} class_spectra;

/* `owner` is a subject, as in member.subject. */
bci_status class_spectra_of(arena *a, const cohort *c, size_t owner, class_spectra *out, bci_error *err);

#endif
