#include "core/engine/bridge.h"

#include <string.h>

/* Under a Hann window of this length, 50 Hz and 60 Hz do not leak into each other. */
#define HUM_SECONDS 0.4
enum { MOST_HISTORY = 2048, MAINS = 2 };
enum { TERM_START, TERM_SLOPE, TERM_HUM, TERMS = TERM_HUM + 2 * MAINS };

static const double mains[MAINS] = {50, 60};

bci_status bridge_open(arena *a, const intake *in, bridge *b, bci_error *err) {
    double rate = in->signal.rate;
    *b = (bridge){.rate = rate,
                  .channels = in->signal.channel_count,
                  .longest = (size_t)fmin(in->bridge * rate + 1e-6, MOST_BRIDGED),
                  .previous = -INFINITY,
                  .capacity = (size_t)fmin(ceil(HUM_SECONDS * rate), MOST_HISTORY)};
    b->history = ARENA_NEW(a, float, (b->capacity * b->channels));
    b->terms = ARENA_NEW(a, float, (TERMS * b->channels));
    return b->history && b->terms ? BCI_OK : fail_memory(err);
}

/* `age` 0 is the newest row. */
static const float *row_of(const bridge *b, size_t age) {
    return b->history + (b->next + b->capacity - 1 - age) % b->capacity * b->channels;
}

/* The amplitudes of a cosine and a sine whose phase is 0 at the newest row. */
static void measure_hum(const bridge *b, double frequency, float *cosine, float *sine) {
    const float *newest = row_of(b, 0);
    double angle = 2 * PI * frequency / b->rate, length = (double)b->capacity;
    for (size_t age = 1; age < b->capacity; age++) {
        double weight = 2 * (1 - cos(2 * PI * (double)age / length)) / length;
        float even = (float)(weight * cos(angle * (double)age)), odd = (float)(-weight * sin(angle * (double)age));
        const float *row = row_of(b, age);
        for (size_t c = 0; c < b->channels; c++) {
            cosine[c] += even * (row[c] - newest[c]);
            sine[c] += odd * (row[c] - newest[c]);
        }
    }
}

/* Adds `sign` times the hum, so many samples after the last real one. */
static void add_hum(const bridge *b, size_t samples, float sign, float *values) {
    for (size_t m = 0; m < MAINS; m++) {
        double angle = 2 * PI * mains[m] / b->rate * (double)samples;
        float even = sign * (float)cos(angle), odd = sign * (float)sin(angle);
        const float *cosine = b->terms + (TERM_HUM + 2 * m) * b->channels, *sine = cosine + b->channels;
        for (size_t c = 0; c < b->channels; c++)
            values[c] += even * cosine[c] + odd * sine[c];
    }
}

static void plan_crossing(bridge *b, const float *sample, size_t missing) {
    size_t n = b->channels;
    float *start = b->terms + TERM_START * n, *slope = b->terms + TERM_SLOPE * n, *hum = b->terms + TERM_HUM * n;
    memset(hum, 0, (size_t)2 * MAINS * n * sizeof *hum);
    /* Nearer to half the rate, a frequency cannot be told from its mirror image. */
    for (size_t m = 0; m < MAINS && b->seen >= b->capacity; m++)
        if (mains[m] + 1 / HUM_SECONDS <= b->rate / 2)
            measure_hum(b, mains[m], hum + 2 * m * n, hum + (2 * m + 1) * n);
    memcpy(start, row_of(b, 0), n * sizeof *start);
    memcpy(slope, sample, n * sizeof *slope);
    add_hum(b, 0, -1, start);
    add_hum(b, missing + 1, -1, slope);
    for (size_t c = 0; c < n; c++)
        slope[c] = (slope[c] - start[c]) / (float)(missing + 1);
}

static void fill(bridge *b, const frame_head *head, const float *sample, float *out) {
    if (b->done == 0)
        plan_crossing(b, sample, head->ahead);
    b->done++;
    b->bridged++;
    const float *start = b->terms + TERM_START * b->channels, *slope = b->terms + TERM_SLOPE * b->channels;
    for (size_t c = 0; c < b->channels; c++)
        out[c] = start[c] + slope[c] * (float)b->done;
    add_hum(b, b->done, 1, out);
    for (size_t c = 0; c < b->channels; c++) /* values near the largest float overflow */
        out[c] = isfinite(out[c]) ? out[c] : sample[c];
}

float *bridge_take(bridge *b, const frame_head *head, const float *sample) {
    float *out = b->history + b->next * b->channels;
    if (head->filled) {
        fill(b, head, sample, out);
    } else {
        memcpy(out, sample, b->channels * sizeof *out);
        b->gaps += head->first && b->seen > 0;
        b->seen = head->first ? 0 : b->seen;
        b->previous = head->time;
        b->done = 0;
    }
    b->seen++;
    b->next = b->next + 1 < b->capacity ? b->next + 1 : 0;
    return out;
}
