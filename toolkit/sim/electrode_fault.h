/* What goes wrong with electrodes, done to a signal: for the emulated devices, the tests and the guard's benchmark. */
#ifndef TOOLKIT_SIM_ELECTRODE_FAULT_H
#define TOOLKIT_SIM_ELECTRODE_FAULT_H

#include "core/base/random.h"
#include "core/signal/recording.h"

typedef enum electrode_fault_kind {
    ELECTRODE_DEAD,    /* nothing but noise, with a deviation of `amount` */
    ELECTRODE_GAIN,    /* times `amount` */
    ELECTRODE_HUM,     /* plus 50 Hz with an amplitude of `amount` */
    ELECTRODE_HELD,    /* the constant `amount`, as at a rail */
    ELECTRODE_SWAPPED, /* it changes places with the channel `amount` */
    ELECTRODE_TURNED   /* every channel gets the signal of the one `amount` places before it, round a ring */
} electrode_fault_kind;

#define EVERY_CHANNEL SIZE_MAX

typedef struct electrode_fault {
    electrode_fault_kind kind;
    size_t channel; /* from 0, or EVERY_CHANNEL */
    double amount;
} electrode_fault;

/* Changes one sample, values[count]. Channels that it does not have are passed over. */
void electrode_fault_apply(const electrode_fault *f, double time, rng *random, float *values, size_t count);
/* Changes the samples of a finished stream from one time up to another. */
void electrode_fault_spoil(const electrode_fault *f, double from, double to, rng *random, stream *s);

#endif
