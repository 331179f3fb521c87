#include "core/engine/guard/evidence.h"
#include "core/engine/guard/order.h"

#include <math.h>

#define FAULT_BLOCKS 4.0F
#define UNFAMILIAR_BLOCKS 6.0F
#define DEAD_LOG (-3.0F)   /* a twentieth of the usual level */
#define MISSCALED_LOG 4.6F /* a hundred times */
#define DRIFT_SECONDS 30.0
#define DRIFT_DISTANCE 0.8F /* in logarithms: 2.2 times the usual squared distance */
#define DRIFT_COMMON 0.55F  /* and 1.7 times the usual level */
enum { SEARCH_BLOCKS = 4 };

static const setting settings[] = {
    {"sensors", SETTING_TEXTS, NULL, "what each channel is; taken from the recordings", .choices = SENSOR_NAMES},
    {"fit", SETTING_BOOL, "true", "learn what is normal from training; otherwise only the fixed limits hold"},
    {"hears_mains", SETTING_BOOL, NULL,
     "for fitting: the decoder does not filter the mains out, and so bears less hum"},
    {0},
};

/* Its tensors are limits[channel][CHANNEL_LIMITS], overall[1][OVERALL_LIMITS], and the means, precision and links of
 * its pattern. Without them it has the limits that need no training. */
typedef struct check {
    pattern pattern;
    channel_order order;
    const overall_limits *overall; /* NULL if it is not trained */
} check;

typedef struct channel_state {
    fault_evidence hum, dead, weak, strong;
    float fault;   /* in the block before */
    float oddness; /* its recent share in the pattern's distance */
} channel_state;

/* After the channels come the shifts of pattern_follow_links. */
typedef struct check_state {
    fault_evidence unfamiliar, turned, reordered;
    reordering likeliest;
    float turn;
    unsigned blocks;
    order_state order;
    float slow_distance, slow_common;
    bool started, drifted;
    channel_state channels[];
} check_state;

static bci_status read_tensors(stage *s, check *k, bci_error *err) {
    pattern *p = &k->pattern;
    size_t n = p->channels;
    p->mean_count = stage_find_tensor(s, "means")->rows;
    if (!(p->limits = stage_tensor(s, "limits", TENSOR_F32, n, CHANNEL_LIMITS, err)) ||
        !(k->overall = stage_tensor(s, "overall", TENSOR_F32, 1, OVERALL_LIMITS, err)) ||
        !(p->means = stage_tensor(s, "means", TENSOR_F32, p->mean_count ? p->mean_count : 1, n, err)) ||
        !(p->precision = stage_tensor(s, "precision", TENSOR_F32, n, n, err)) ||
        !(p->links = stage_tensor(s, "links", TENSOR_F32, n > 1 ? level_neighbours(n) : 1, n, err)))
        return BCI_ERROR_INPUT;
    order_prepare(p, &k->order);
    return pattern_prepare(&s->memory, p, err);
}

static bci_status setup(stage *s, bci_error *err) {
    size_t n = s->in->cols / LEVEL_MEASURES;
    if (s->in->cols % LEVEL_MEASURES || !(s->in->rate > 0))
        return fail(err, "it takes what signal_levels gives");
    check *k = STAGE_DATA(s, check);
    sensor *sensors = ARENA_NEW(&s->memory, sensor, n);
    channel_limits *limits = ARENA_NEW(&s->memory, channel_limits, n);
    if (!k || !sensors || !limits)
        return fail_memory(err);
    TRY(sensors_read(s, n, sensors, err));
    for (size_t c = 0; c < n; c++)
        limits[c] = limits_untrained(sensors[c], s->in->rate);
    k->pattern = (pattern){.level = s->level, .channels = n, .sensors = sensors, .limits = limits};
    s->out.cols = CHECK_FAULTS + n;
    s->out.names = NULL;
    s->state_size = sizeof(check_state) + n * (sizeof(channel_state) + NEAR_NEIGHBOURS * sizeof(float));
    s->scratch_size = 3 * n * sizeof(float);
    return s->tensor_count ? read_tensors(s, k, err) : BCI_OK;
}

static float larger(float a, float b) {
    return a > b ? a : b;
}

static void blame(float *faults, size_t c, channel_fault f) {
    faults[c] = faults[c] > 0 ? faults[c] : (float)f;
}

/* The logarithm of value / limit, as far as evidence_add cares. */
static float excess_over(float value, float limit) {
    return value <= 0.6F * limit ? -1 : logf(value / limit);
}

/* The checks that look at one channel's own measures. */
static void check_alone(const pattern *p, check_state *state, const float *levels, float *faults) {
    size_t n = p->channels, watched = 0, stopped = 0;
    const float *band = levels + LEVEL_BAND * n, *hum = levels + LEVEL_HUM * n, *held = levels + LEVEL_HELD * n;
    bool real_unit = false;
    for (size_t c = 0; c < n; c++) {
        watched += p->sensors[c] != SENSOR_NONE;
        stopped += p->sensors[c] != SENSOR_NONE && held[c] >= p->limits[c].held;
        real_unit |= p->sensors[c] == SENSOR_VOLTAGE && band[c] >= LEAST_REAL_MICROVOLTS;
    }
    for (size_t c = 0; c < n; c++) {
        const channel_limits *limit = &p->limits[c];
        faults[c] = (float)fault_of_holding(p->sensors[c], limit, held[c], levels[LEVEL_VALUE * n + c]);
        if (p->sensors[c] == SENSOR_NONE)
            continue;
        /* A coarse channel may rest on one value, but not all of several at once. */
        if (stopped == watched && watched > 1)
            blame(faults, c, FAULT_FLAT);
        if (band[c] > limit->noisy)
            blame(faults, c, FAULT_NOISY);
        float humming = excess_over(hum[c], larger(limit->hum, limit->hum_ratio * band[c]));
        if (evidence_add(&state->channels[c].hum, humming, FAULT_BLOCKS))
            blame(faults, c, FAULT_HUM);
        if (evidence_add(&state->channels[c].dead, real_unit ? excess_over(limit->dead, band[c]) : -1, FAULT_BLOCKS))
            blame(faults, c, FAULT_DEAD);
    }
}

/* residuals[channel], where those beyond their limits are taken out of the others' one by one, the worst first. */
static void find_residuals(const pattern *p, float *pull, float *residuals) {
    size_t n = p->channels;
    for (size_t c = 0; c < n; c++)
        residuals[c] = NAN;
    for (size_t round = 0; round < (n + 1) / 2; round++) {
        size_t worst = n;
        float most = 0;
        for (size_t c = 0; c < n; c++) {
            float residual = pattern_residual(p, pull, c);
            if (isnan(residuals[c]) && (residual > p->limits[c].above || -residual > p->limits[c].below) &&
                residual * pull[c] > most) {
                most = residual * pull[c];
                worst = c;
            }
        }
        if (worst == n)
            break;
        residuals[worst] = pattern_residual(p, pull, worst);
        pattern_excuse(p, worst, pull);
    }
    for (size_t c = 0; c < n; c++)
        residuals[c] = isnan(residuals[c]) ? pattern_residual(p, pull, c) : residuals[c];
}

static void check_sizes(const check *k, check_state *state, const float *logs, const float *residuals, float common,
                        float *faults) {
    const pattern *p = &k->pattern;
    float lowest = INFINITY, highest = -INFINITY;
    for (size_t c = 0; c < p->channels; c++) {
        if (p->sensors[c] == SENSOR_NONE)
            continue;
        const channel_limits *limit = &p->limits[c];
        /* Each channel shares the blame for the common level, if it lies at least half as far that way itself. */
        float above = larger(residuals[c] - limit->above, logs[c] > common / 2 ? common - k->overall->above : -1);
        float below = larger(-residuals[c] - limit->below, logs[c] < common / 2 ? -common - k->overall->below : -1);
        if (evidence_add(&state->channels[c].strong, larger(above, logs[c] - limit->most), FAULT_BLOCKS))
            blame(faults, c, FAULT_STRONG);
        if (evidence_add(&state->channels[c].weak, larger(below, limit->least - logs[c]), FAULT_BLOCKS))
            blame(faults, c, logs[c] < DEAD_LOG ? FAULT_DEAD : FAULT_WEAK);
        lowest = logs[c] < lowest ? logs[c] : lowest;
        highest = larger(logs[c], highest);
    }
    for (size_t c = 0; c < p->channels && (lowest > MISSCALED_LOG || highest < -MISSCALED_LOG); c++)
        if (faults[c] >= FAULT_DEAD)
            faults[c] = FAULT_SCALE;
}

/* An unfamiliar pattern is laid to the channels that have lately added most to its distance. */
static void check_familiar(const check *k, check_state *state, float distance, const float *link_sizes, float *faults) {
    const pattern *p = &k->pattern;
    bool unfamiliar = evidence_add(&state->unfamiliar, distance - k->overall->distance, UNFAMILIAR_BLOCKS);
    float oddest = 0;
    for (size_t c = 0; c < p->channels; c++)
        oddest = larger(state->channels[c].oddness, oddest);
    for (size_t c = 0; c < p->channels; c++)
        if (p->sensors[c] != SENSOR_NONE &&
            (link_sizes[c] > p->limits[c].links || (unfamiliar && state->channels[c].oddness >= oddest / 2)))
            faults[c] = FAULT_UNFAMILIAR;
}

static void check_order(const check *k, check_state *state, const float *levels, const float *logs, float distance,
                        float *scratch, float *faults) {
    const pattern *p = &k->pattern;
    order_follow_links(&k->order, levels + LEVEL_LINKS * p->channels, &state->order);
    /* The searches cost most, so they take turns, and a result stands until the next. */
    state->blocks = (state->blocks + 1) % SEARCH_BLOCKS;
    if (state->blocks == 0) {
        reordering best = order_by_links(&k->order, &state->order);
        state->likeliest = best.excess > 0 ? best : state->likeliest;
        state->likeliest.excess = best.excess;
    } else if (state->blocks % 2) {
        state->turn = order_by_levels(&k->order, p, logs, distance, k->overall->usual_distance, scratch);
    }
    bool reordered = evidence_add(&state->reordered, state->likeliest.excess, UNFAMILIAR_BLOCKS);
    bool all = evidence_add(&state->turned, state->turn, UNFAMILIAR_BLOCKS) ||
               (reordered && state->likeliest.one == state->likeliest.other);
    for (size_t i = 0; i < k->order.count; i++) {
        size_t c = k->order.channels[i];
        if (all || (reordered && (c == state->likeliest.one || c == state->likeliest.other)))
            faults[c] = FAULT_UNFAMILIAR;
    }
}

static void follow_drift(const stage *s, check_state *state, pattern_match match) {
    const check *k = s->data;
    float pace = (float)fmin(1 / (DRIFT_SECONDS * s->in->frame_rate), 1);
    state->slow_distance += pace * (fminf(match.distance - k->overall->usual_distance, 3) - state->slow_distance);
    state->slow_common += pace * (fminf(fmaxf(match.common, -2), 2) - state->slow_common);
    float drift = larger(state->slow_distance / DRIFT_DISTANCE, fabsf(state->slow_common) / DRIFT_COMMON);
    state->drifted = drift > (state->drifted ? 0.75F : 1);
}

static void check_trained(const stage *s, const stage_work *work, const float *levels, float *faults) {
    const check *k = s->data;
    const pattern *p = &k->pattern;
    check_state *state = work->state;
    size_t n = p->channels;
    float *logs = work->scratch, *pull = logs + n, *found = pull + n;
    pattern_logs(p, levels, logs);
    pattern_match match = pattern_compare(p, logs, pull);
    for (size_t c = 0; c < n; c++)
        state->channels[c].oddness += (pattern_residual(p, pull, c) * pull[c] - state->channels[c].oddness) / 8;
    find_residuals(p, pull, found);
    check_sizes(k, state, logs, found, match.common, faults);
    bool broken = false;
    for (size_t c = 0; c < n; c++)
        broken |= faults[c] > 0;
    /* A broken channel is no drift, and once it is mended nothing of it should linger. */
    if (broken) {
        state->unfamiliar = (fault_evidence){0};
        return;
    }
    pattern_follow_links(p, levels, logs, (float *)(state->channels + n), found);
    check_familiar(k, state, match.distance, found, faults);
    check_order(k, state, levels, logs, match.distance, pull, faults);
    follow_drift(s, state, match);
}

/* Nothing is known of a signal that has just begun, so a fault needs less evidence there. */
static void begin_wary(const check *k, check_state *state) {
    const fault_evidence wary = {.sum = FAULT_BLOCKS / 2}, trained = k->overall ? wary : (fault_evidence){0};
    for (size_t c = 0; c < k->pattern.channels; c++)
        state->channels[c] = (channel_state){.hum = wary, .dead = wary, .weak = trained, .strong = trained};
    state->started = true;
}

/* A fault often begins with a spike. That is not over while the evidence for a lasting fault is coming in. */
static void prolong_spikes(check_state *state, size_t channels, float *faults) {
    for (size_t c = 0; c < channels; c++) {
        channel_state *own = &state->channels[c];
        if (own->fault == FAULT_NOISY && own->hum.sum + own->dead.sum + own->weak.sum + own->strong.sum >= 1)
            blame(faults, c, FAULT_NOISY);
        own->fault = faults[c];
    }
}

static void step(const stage *s, const stage_work *work, const frame_head *heads, const float *in, float *out,
                 size_t count) {
    (void)heads;
    const check *k = s->data;
    check_state *state = work->state;
    if (!state->started)
        begin_wary(k, state);
    for (size_t i = 0; i < count; i++, in += s->in->cols, out += s->out.cols) {
        check_alone(&k->pattern, state, in, out + CHECK_FAULTS);
        if (k->overall)
            check_trained(s, work, in, out + CHECK_FAULTS);
        prolong_spikes(state, k->pattern.channels, out + CHECK_FAULTS);
        out[CHECK_DRIFTED] = state->drifted;
    }
}

const stage_type stage_signal_check = {
    .name = "signal_check",
    .group = "Guard",
    .summary =
        "Judges what signal_levels measured against fixed limits and those of training. It gives 1 if the signal "
        "has drifted, and then a number for each channel that is 0 if the channel is fine.",
    .settings = settings,
    .takes = KIND_FEATURES,
    .flags = STAGE_KEEPS_STATE,
    .setup = setup,
    .step = step,
};
