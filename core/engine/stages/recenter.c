/* Zanini, Congedo, Jutten, Said and Berthoumieu, IEEE Transactions on Biomedical Engineering 65(5), 2018. */
#include "core/base/finite.h"
#include "core/engine/matrices/whiten.h"

static const setting settings[] = {
    {"adapt", SETTING_NUMBER, NULL,
     "follow the mean while running, without labels, over about this many frames; they should span all classes", 2,
     1e9},
    {0},
};

typedef struct recenter {
    const double *whitener;
    double step;
} recenter;

typedef struct recenter_state {
    bool started;
    double matrices[]; /* the running mean, and room for a power of it */
} recenter_state;

static bci_status setup(stage *s, bci_error *err) {
    TRY(whiten_setup(s, 1, err));
    const double *whitener = s->data;
    recenter *r = STAGE_DATA(s, recenter);
    if (!r)
        return fail_memory(err);
    *r = (recenter){whitener, 1 / settings_number(s->settings, "adapt")};
    if (!isnan(r->step))
        s->state_size = sizeof(recenter_state) + 2 * shape_size(s->in) * sizeof(double);
    return BCI_OK;
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    const recenter *r = s->data;
    doubles_to_floats(whiten(s, r->whitener, in, scratch), out, shape_size(s->in));
}

/* Each frame is whitened by the mean of those before it, which then moves towards it along the geodesic. */
static void step(const stage *s, const stage_work *work, const frame_head *heads, const float *in, float *out,
                 size_t count) {
    (void)heads;
    const recenter *r = s->data;
    recenter_state *state = work->state;
    const spd space = whiten_space(s, work->scratch);
    size_t size = shape_size(s->in);
    double *mean = state->matrices, *root = mean + size;
    if (!state->started)
        spd_power(&space, r->whitener, -2, mean);
    state->started = true;
    for (size_t i = 0; i < count; i++, in += size, out += size) {
        spd_power(&space, mean, -0.5, root);
        double *seen = whiten(s, root, in, work->scratch);
        doubles_to_floats(seen, out, size);
        if (!all_finite(out, size))
            continue;
        spd_power(&space, seen, r->step, seen);
        spd_power(&space, mean, 0.5, root);
        spd_sandwich(&space, root, seen, mean);
    }
}

const stage_type stage_recenter = {
    .name = "recenter",
    .group = "Features",
    .summary = "Whitens covariances by the Riemannian mean of the training ones. With \"per\" it moves each session "
               "or subject to the same centre, so that one decoder serves them all.",
    .settings = settings,
    .takes = KIND_COVARIANCE,
    .flags = STAGE_KEEPS_STATE,
    .setup = setup,
    .map = map,
    .step = step,
};
