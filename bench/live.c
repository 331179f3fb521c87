/* bench-live MODEL SAMPLES STEP: hands float32 samples[][channel] to the engine STEP at a time, in real time. For each
 * decision it prints the seconds from the handing over until the decision was out, and the label's index or -1. */
#include "bci/engine.h"
#include "core/os/clock.h"
#include "core/os/file.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

typedef struct outcome {
    double seconds;
    int label;
} outcome;

static void sleep_until(double time) {
    const struct timespec until = {(time_t)time, (long)(1e9 * (time - (double)(time_t)time))};
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
}

static bci_status measure(arena *a, const bci_signal *signal, bci_stream *live, const file_view *samples, size_t step,
                          bci_error *err) {
    size_t size = step * signal->channel_count, steps = size ? samples->size / sizeof(float) / size : 0, count = 0,
           taken;
    outcome *outcomes = ARENA_NEW(a, outcome, steps);
    float *block = ARENA_NEW(a, float, size);
    if (!outcomes || !block)
        return fail_memory(err);
    double start = monotonic_seconds();
    for (size_t i = 0; i < steps; i++) {
        sleep_until(start + (double)(i * step) / signal->rate);
        memcpy(block, (const float *)samples->data + i * size, size * sizeof *block);
        double handed = monotonic_seconds();
        TRY(bci_stream_push(live, 0, block, NULL, step, &taken, err));
        const bci_decision *decision;
        if (bci_stream_take(live, &decision))
            outcomes[count++] = (outcome){monotonic_seconds() - handed, decision->label};
    }
    for (size_t i = 0; i < count; i++)
        printf("%g %d\n", outcomes[i].seconds, outcomes[i].label);
    return BCI_OK;
}

int main(int count, char **words) {
    arena memory = {0};
    bci_model *model = NULL;
    bci_stream *live = NULL;
    file_view samples = {0};
    bci_error err;
    bci_status status =
        count == 4 ? bci_model_load(words[1], &model, &err) : fail_usage(&err, "give MODEL SAMPLES STEP");
    if (status == BCI_OK)
        status = bci_stream_open(model, &live, &err);
    if (status == BCI_OK)
        status = file_open(words[2], &samples, &err);
    if (status == BCI_OK)
        status = measure(&memory, bci_model_input(model, 0), live, &samples, strtoul(words[3], NULL, 10), &err);
    if (status != BCI_OK)
        fprintf(stderr, "%s\n", err.message);
    file_close(&samples);
    bci_stream_close(live);
    bci_model_free(model);
    arena_free(&memory);
    return status != BCI_OK;
}
