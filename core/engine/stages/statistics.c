#include "core/engine/kernels/measures.h"
#include "core/engine/stage.h"

#include <string.h>

static const setting settings[] = {
    {"measures", SETTING_TEXT | SETTING_TEXTS, "[\"mean\",\"deviation\"]",
     "what to give; change is the last sample less the first, kurtosis is the excess, willison counts large steps",
     .choices = MEASURE_NAMES},
    {"threshold", SETTING_NUMBER, "0", "willison counts the steps larger than this", 0, 1e9},
    {"parts", SETTING_INTEGER, "1", "how many parts of the window get statistics of their own", 1, 1024},
    {0},
};

typedef struct statistics {
    size_t parts, count;
    size_t *measures; /* [count] */
    float threshold;
} statistics;

/* The place of a checked name in MEASURE_NAMES. */
static size_t measure_named(const char *name) {
    size_t measure = 0, length = strlen(name);
    for (const char *at = MEASURE_NAMES; strcspn(at, "|") != length || strncmp(at, name, length) != 0; measure++)
        at += strcspn(at, "|") + 1;
    return measure;
}

static bci_status setup(stage *s, bci_error *err) {
    size_t count;
    const char **names = settings_texts(&s->memory, s->settings, "measures", &count);
    statistics *chosen = STAGE_DATA(s, statistics);
    size_t *measures = names ? ARENA_NEW(&s->memory, size_t, count) : NULL;
    if (!chosen || !measures)
        return fail_memory(err);
    *chosen = (statistics){settings_size(s->settings, "parts"), count, measures,
                           (float)settings_number(s->settings, "threshold")};
    if (s->in->rows < chosen->parts)
        return fail(err, "it has %zu parts, and the window only %zu samples; lengthen it", chosen->parts, s->in->rows);
    for (size_t i = 0; i < count; i++)
        measures[i] = measure_named(names[i]);
    s->out.cols = chosen->parts * count * s->in->cols;
    s->scratch_size = MEASURE_COUNT * s->in->cols * sizeof(float);
    return BCI_OK;
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    const statistics *chosen = s->data;
    size_t cols = s->in->cols;
    float *all = scratch;
    for (size_t part = 1, first = 0, end; part <= chosen->parts; part++, first = end) {
        end = part * s->in->rows / chosen->parts;
        KERNELS(measure_kernels, s->level)->statistics(in + first * cols, end - first, cols, chosen->threshold, all);
        for (size_t i = 0; i < chosen->count; i++, out += cols)
            memcpy(out, all + chosen->measures[i] * cols, cols * sizeof *out);
    }
}

const stage_type stage_statistics = {
    .name = "statistics",
    .group = "Features",
    .summary = "Statistics of each channel, for EMG and motion.",
    .settings = settings,
    .takes = KIND_WINDOW,
    .gives = KIND_FEATURES,
    .setup = setup,
    .map = map,
};
