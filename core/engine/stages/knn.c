#include "core/engine/decoding/classes.h"
#include "core/engine/decoding/votes.h"
#include "core/engine/kernels/linear.h"

enum { MAX_NEIGHBOURS = 1000 };

static const setting settings[] = {
    {"neighbours", SETTING_INTEGER, "5", "how many of the nearest training frames vote", 1, MAX_NEIGHBOURS},
    {"by_distance", SETTING_BOOL, "false", "divide each vote by its distance"},
    CLASS_WEIGHTS_SETTING,
    {0},
};

typedef struct knn {
    size_t count, neighbours;
    bool by_distance;
    const float *points, *weights;
    const int32_t *labels;
} knn;

static bci_status setup(stage *s, bci_error *err) {
    knn *m = STAGE_DATA(s, knn);
    if (!m)
        return fail_memory(err);
    m->count = stage_find_tensor(s, "points")->rows;
    m->neighbours = settings_size(s->settings, "neighbours");
    m->by_distance = settings_bool(s->settings, "by_distance");
    m->points = stage_tensor(s, "points", TENSOR_F32, m->count, s->in->cols, err);
    m->labels = stage_tensor(s, "labels", TENSOR_I32, 1, m->count, err);
    m->weights = stage_tensor(s, "weights", TENSOR_F32, 1, s->class_count, err);
    if (!m->points || !m->labels || !m->weights)
        return BCI_ERROR_INPUT;
    if (m->neighbours > m->count)
        return fail(err, "it has only %zu training frames; ask for no more \"neighbours\" than that", m->count);
    for (size_t i = 0; i < m->count; i++)
        if ((size_t)m->labels[i] >= s->class_count)
            return fail(err, "its point %zu is of no class", i);
    s->scratch_size = m->neighbours * sizeof(size_t) + m->count * sizeof(float);
    return BCI_OK;
}

/* nearest[neighbours] by rising distance; of two at the same distance, the earlier. */
static void find_nearest(const knn *m, const float *squares, size_t *nearest) {
    for (size_t i = 0; i < m->count; i++) {
        size_t place = i < m->neighbours ? i : m->neighbours - 1;
        if (i > place && !(squares[i] < squares[nearest[place]]))
            continue;
        for (; place > 0 && squares[i] < squares[nearest[place - 1]]; place--)
            nearest[place] = nearest[place - 1];
        nearest[place] = i;
    }
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    const knn *m = s->data;
    size_t *nearest = scratch;
    float *squares = (float *)(nearest + m->neighbours);
    if (!start_sums(s, in, out))
        return;
    KERNELS(linear_kernels, s->level)->distances(m->points, in, squares, m->count, s->in->cols);
    find_nearest(m, squares, nearest);
    for (size_t i = 0; i < m->neighbours; i++) {
        int32_t label = m->labels[nearest[i]];
        out[label] += m->weights[label] / (m->by_distance ? sqrtf(squares[nearest[i]]) + 1e-20F : 1);
    }
    finish_shares(s, out);
}

const stage_type stage_knn = {
    .name = "knn",
    .group = "Decoders",
    .summary = "The vote of the nearest training frames. The model holds them all; put \"zscore\" before it.",
    .settings = settings,
    .takes = KIND_VECTOR,
    .gives = KIND_PROBABILITIES,
    .setup = setup,
    .map = map,
};
