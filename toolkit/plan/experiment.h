/* An experiment file, checked. docs/experiments.md describes it. */
#ifndef TOOLKIT_PLAN_EXPERIMENT_H
#define TOOLKIT_PLAN_EXPERIMENT_H

#include "core/base/settings.h"
#include "core/os/file.h"
#include "core/signal/recording.h"

enum { EXPERIMENT_VERSION = 1 };

extern const setting experiment_settings[], split_settings[], trial_settings[], pipeline_settings[];

typedef struct pipeline {
    const char *name;
    const cJSON *json;   /* as written, with the defaults */
    const cJSON *stages; /* with the rules that a budget adds */
    bool with_others;    /* "pool": it trains on the other subjects as well */
    bool per_trial, audit;
    double budget; /* false commands a minute, or NaN */
} pipeline;

typedef struct experiment {
    arena memory;
    cJSON *json, *owned;
    const char *path, *name;
    const cJSON *split, *trial;
    pipeline *pipelines;
    size_t pipeline_count;
    uint64_t seed;
} experiment;

/* Takes over `json`, even on failure; call experiment_free either way. Side files are found beside `path`. */
bci_status experiment_read(cJSON *json, const char *path, experiment *e, bci_error *err);
/* From a path or the name of an experiment that comes with the toolkit. Errors name the file. */
bci_status experiment_load(const char *path_or_name, experiment *e, bci_error *err);
/* Drops the pipelines that `names`, ending with NULL, does not name. */
bci_status experiment_keep(experiment *e, const char *const *names, bci_error *err);
typedef enum guard_mode { GUARD_OFF, GUARD_FIXED, GUARD_FITTED } guard_mode;
guard_mode experiment_guard(const experiment *e);
/* The experiment's task if it is flown on a course; otherwise NULL. */
const cJSON *experiment_course(const experiment *e);
/* out/NAME for NAME.json or NAME.h5, or NULL if memory runs out. */
const char *default_out(arena *a, const char *path);
void experiment_free(experiment *e);

/* Whether `text` is a value of a selector: a text, a number, or a list of them. "04" is 4. */
bool selector_has(const cJSON *values, const char *text);
/* Whether every key of `selector` that is a tag has the tag's value among its values. Its keys "label" and "part" are
 * not tags. NULL selects everything. */
bool selector_takes(const cJSON *selector, const tag *tags, size_t tag_count);

#endif
