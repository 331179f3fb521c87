#include "core/engine/align.h"
#include "core/engine/dsp/duration.h"

#include <math.h>
#include <string.h>

#define LATE_MARKER_SECONDS 0.5
#define LOST_SHARE 0.125

static const setting settings[] = {
    {"seconds", SETTING_NUMBER, NULL, "the length in seconds", 1e-6, 1e5},
    {"samples", SETTING_INTEGER, NULL, "the length in samples, or in frames of features", 1, MAX_FRAME_VALUES},
    {"step", SETTING_NUMBER, NULL, "seconds from one sliding window to the next; by default the length", 1e-6, 1e5},
    {"step_samples", SETTING_INTEGER, NULL, "the same in samples", 1, MAX_FRAME_VALUES},
    {"start", SETTING_NUMBER, NULL, "locks the window to markers: it starts this many seconds after each", -600, 600},
    {"lost", SETTING_NUMBER, NULL, "the largest share of filled-in samples; by default an eighth, or one sample", 0, 1},
    {0},
};

typedef struct window {
    size_t length, step, capacity, most_filled;
    bool locked;
    double start;
} window;

typedef struct open_marker {
    double begins; /* when its window should */
    int32_t number;
    bool placed;
    size_t first; /* once placed: the window's first frame, counted like `seen` */
} open_marker;

/* After it come the ring's heads, then its values. */
typedef struct window_state {
    size_t seen;         /* frames since the last gap */
    size_t next;         /* the ring's next place: seen % capacity */
    size_t filled_until; /* `seen` after the last sample that was filled in */
    bool owes_first;
    size_t open_count;
    open_marker open[MAX_OPEN_MARKERS];
    frame_head heads[];
} window_state;

static bci_status setup(stage *s, bci_error *err) {
    double rate = s->in->frame_rate;
    window *w = STAGE_DATA(s, window);
    if (!w)
        return fail_memory(err);
    if (rate == 0)
        return fail(err, "its input is locked to markers and so has no rate; let the earlier window slide");
    TRY(duration_rows(s, "seconds", "samples", &w->length, err));
    TRY(duration_rows(s, "step", "step_samples", &w->step, err));
    if (w->length == 0)
        return fail(err, "it has no length; give \"seconds\" or \"samples\"");
    w->step = w->step ? w->step : w->length;
    w->start = settings_number(s->settings, "start");
    double lost = settings_number(s->settings, "lost");
    w->most_filled =
        (size_t)(isnan(lost) ? fmax(LOST_SHARE * (double)w->length, w->length > 1) : lost * (double)w->length);
    w->locked = !isnan(w->start);
    w->capacity = w->length + (w->locked ? (size_t)((fmax(-w->start, 0) + LATE_MARKER_SECONDS) * rate) + 2 : 0);
    s->state_size = sizeof(window_state) + w->capacity * (sizeof(frame_head) + s->in->cols * sizeof(float));
    s->out.rows = w->length;
    s->out.rate = rate;
    s->out.frame_rate = w->locked ? 0 : rate / (double)w->step;
    /* After a gap the first window takes only its length, which may be less than a step. */
    size_t closest = w->locked ? 1 : w->step < w->length ? w->step : w->length;
    s->out.burst = (s->in->burst + closest - 1) / closest;
    s->out.names = s->in->names;
    s->delay = (double)(w->length - 1) / 2 / rate;
    return BCI_OK;
}

static void mark(const stage *s, const stage_work *work, double time, int32_t marker) {
    const window *w = s->data;
    window_state *state = work->state;
    if (w->locked && state->open_count < MAX_OPEN_MARKERS)
        state->open[state->open_count++] = (open_marker){time + w->start, marker};
}

static size_t filled_from(const window *w, const window_state *state, size_t first) {
    size_t count = 0;
    for (size_t i = first; i < first + w->length && i < state->filled_until; i++)
        count += state->heads[i % w->capacity].filled;
    return count;
}

static void emit(const stage *s, window_state *state, size_t first, const frame_head *now, int32_t marker,
                 frame_list *out) {
    const window *w = s->data;
    size_t at = first % w->capacity, cols = s->in->cols;
    if (filled_from(w, state, first) > w->most_filled) {
        state->owes_first = true;
        return;
    }
    frame_head head = {now->time, state->heads[at].since, marker, state->owes_first, .ahead = now->ahead};
    state->owes_first = false;
    if (!out->values) {
        out->lags[out->count] = state->seen - 1 - first;
        out->heads[out->count++] = head;
        return;
    }
    const float *ring = (const float *)(state->heads + w->capacity);
    float *values = stage_emit(s, out, head);
    size_t before_wrap = w->capacity - at < w->length ? w->capacity - at : w->length;
    memcpy(values, ring + at * cols, before_wrap * cols * sizeof *ring);
    memcpy(values + before_wrap * cols, ring, (w->length - before_wrap) * cols * sizeof *ring);
}

static size_t oldest_held(const window *w, const window_state *state) {
    return state->seen > w->capacity ? state->seen - w->capacity : 0;
}

/* Finds the frame nearest to where the marker's window begins, once it has come. False if there will be none. */
static bool place(const stage *s, const window_state *state, open_marker *marker, double now) {
    const window *w = s->data;
    double period = 1 / s->in->frame_rate, earliest = marker->begins - period / 2;
    if (now < earliest)
        return true;
    size_t first = state->seen - 1;
    while (first > oldest_held(w, state) && frame_due(&state->heads[(first - 1) % w->capacity]) >= earliest)
        first--;
    marker->first = first;
    marker->placed = true;
    return first > oldest_held(w, state) || frame_due(&state->heads[first % w->capacity]) <= marker->begins + period;
}

/* One window at most comes out for each frame that goes in; a second that ends on the same frame waits for the next. */
static void serve_markers(const stage *s, window_state *state, const frame_head *head, frame_list *out) {
    const window *w = s->data;
    size_t kept = 0;
    bool served = false;
    for (size_t i = 0; i < state->open_count; i++) {
        open_marker marker = state->open[i];
        if (marker.placed ? head->first || marker.first < oldest_held(w, state)
                          : !place(s, state, &marker, frame_due(head)))
            continue;
        if (marker.placed && !served && state->seen >= marker.first + w->length) {
            emit(s, state, marker.first, head, marker.number, out);
            served = true;
        } else {
            state->open[kept++] = marker;
        }
    }
    state->open_count = kept;
}

static void push(const stage *s, const stage_work *work, size_t port, const frame_head *head, const float *in,
                 frame_list *out) {
    (void)port;
    const window *w = s->data;
    window_state *state = work->state;
    if (head->first) {
        state->seen = state->next = state->filled_until = 0;
        state->owes_first = true;
    }
    state->heads[state->next] = *head;
    if (out->values)
        memcpy((float *)(state->heads + w->capacity) + state->next * s->in->cols, in, s->in->cols * sizeof *in);
    state->next = state->next + 1 < w->capacity ? state->next + 1 : 0;
    state->seen++;
    state->filled_until = head->filled ? state->seen : state->filled_until;
    /* A sliding window is passed over if a newer one comes at the same time, at the end of the same loss. */
    if (w->locked)
        serve_markers(s, state, head, out);
    else if (state->seen >= w->length && (state->seen - w->length) % w->step == 0 &&
             !(head->filled && head->ahead >= w->step))
        emit(s, state, state->seen - w->length, head, -1, out);
}

const stage_type stage_window = {
    .name = "window",
    .group = "Windows",
    .summary = "Cuts a signal into windows, or features into sequences, that slide or lock to markers. With both "
               "\"start\" and a step, it is trained and scored on cued trials and exported to slide.",
    .settings = settings,
    .takes = KIND_VECTOR,
    .gives = KIND_WINDOW,
    .flags = STAGE_VIEWS,
    .setup = setup,
    .push = push,
    .mark = mark,
};
