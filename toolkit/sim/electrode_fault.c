#include "toolkit/sim/electrode_fault.h"

#include <math.h>
#include <string.h>

/* Between two electrodes the signal is a mix of both. */
static void turn(double places, float *values, size_t count) {
    float before[MAX_CHANNELS];
    memcpy(before, values, count * sizeof *values);
    double within = places - floor(places / (double)count) * (double)count, part = within - floor(within);
    for (size_t c = 0; c < count; c++) {
        size_t from = c + 2 * count - (size_t)within;
        values[c] = (float)((1 - part) * before[from % count] + part * before[(from - 1) % count]);
    }
}

static void swap(size_t one, size_t other, float *values, size_t count) {
    if (one >= count || other >= count)
        return;
    float kept = values[one];
    values[one] = values[other];
    values[other] = kept;
}

void electrode_fault_apply(const electrode_fault *f, double time, rng *random, float *values, size_t count) {
    if (f->kind == ELECTRODE_TURNED && count > 0)
        turn(f->amount, values, count);
    if (f->kind == ELECTRODE_SWAPPED)
        swap(f->channel, (size_t)f->amount, values, count);
    for (size_t c = 0; c < count && f->kind < ELECTRODE_SWAPPED; c++)
        if (f->channel == c || f->channel == EVERY_CHANNEL)
            values[c] = (float)(f->kind == ELECTRODE_DEAD   ? f->amount * rng_normal(random)
                                : f->kind == ELECTRODE_GAIN ? f->amount * values[c]
                                : f->kind == ELECTRODE_HUM  ? values[c] + f->amount * sin(2 * PI * 50 * time)
                                                            : f->amount);
}

void electrode_fault_spoil(const electrode_fault *f, double from, double to, rng *random, stream *s) {
    for (size_t i = 0; i < s->samples; i++)
        if (s->times[i] >= from && s->times[i] < to)
            electrode_fault_apply(f, s->times[i], random, s->values + i * s->channel_count, s->channel_count);
}
