/* For benchmarks that drive single stages on samples from a file. */
#ifndef BENCH_STAGES_H
#define BENCH_STAGES_H

#include "core/engine/stage.h"
#include "core/os/file.h"

#include <time.h>

/* This thread's processor time, which other programs do not add to. */
static inline double processor_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* The stage of a JSON object as in an experiment, not yet set up. */
static inline bci_status stage_from(const char *text, const shape *in, stage **out, bci_error *err) {
    cJSON *settings = cJSON_Parse(text), *name = cJSON_DetachItemFromObject(settings, "stage");
    const stage_type *type = cJSON_IsString(name) ? stage_type_named(name->valuestring) : NULL;
    bci_status status = type ? stage_new(type, settings, in, 1, NULL, 0, out, err) : fail(err, "no stage in %s", text);
    cJSON_Delete(name);
    cJSON_Delete(settings);
    return status;
}

#endif
