#include "runtime/console/monitor.h"

#include "core/engine/bridge.h"
#include "core/engine/dsp/blink.h"
#include "core/signal/montage.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define WINDOW_SECONDS 2.0
#define MEASURE_SECONDS 0.25
#define LEAST_FRONTAL 0.8 /* of a site's distance towards the nose: the Fp and AF rows */
#define MOST_SHOWN_RATE 1000.0

enum { MOST_FILTERS = 3, TOP_HERTZ = 64 };

static const struct {
    const char *name, *stage, *settings;
} families[] = {
    {"bands", "band_power", "{\"scale\":\"linear\",\"bands\":[[1,4],[4,8],[8,12],[12,30],[30,45]]}"},
    {"hjorth", "hjorth", "{}"},
    {"entropy", "spectral_entropy", "{}"},
    {"higuchi", "higuchi", "{}"},
    {"wavelet", "wavelet_energy", "{\"scale\":\"relative\"}"},
};

typedef struct running {
    stage *stage; /* NULL if it does not suit the stream */
    stage_work work;
    float *out;
} running;

struct monitor {
    arena memory;
    const stream *of;
    running filters[MOST_FILTERS], features[COUNT_OF(families)], spectrum;
    size_t rows, seen;     /* `seen` counts the samples since the last gap */
    size_t stride;         /* of the samples that are shown */
    float *raw, *clean;    /* [2 * rows][channel]: rings that are written twice, so that a window is in one piece */
    float *finite;         /* [channel] */
    double time, measured; /* of the newest sample, and of the newest features */
    long frontal;          /* a channel, or -1 */
    blink_state blink;
    bridge bridge; /* without it, a few losses a second would never leave a whole window */
    buffer times, raws, cleans;
};

void json_add_floats(buffer *out, const float *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        buffer_format(out, isfinite(values[i]) ? "%.7g," : "null,", values[i]);
}

void json_end_list(buffer *out) {
    if (out->size > 0 && out->data[out->size - 1] == ',')
        out->size--;
    buffer_text(out, "]");
}

static bci_status start(monitor *m, const char *name, const char *settings, size_t rows, running *out, bci_error *err) {
    const shape in = {rows > 1 ? KIND_WINDOW : KIND_SIGNAL, rows, m->of->channel_count, m->of->rate, m->of->rate, 1};
    cJSON *parsed = settings ? cJSON_Parse(settings) : NULL;
    if (!parsed)
        return fail_memory(err);
    bci_status status = stage_new(stage_type_named(name), parsed, &in, 1, NULL, 0, &out->stage, err);
    cJSON_Delete(parsed);
    if (status == BCI_OK)
        status = stage_setup(out->stage, err);
    if (status == BCI_ERROR_INPUT) {
        stage_free(out->stage);
        out->stage = NULL;
        return BCI_OK;
    }
    TRY(status);
    out->out = ARENA_NEW(&m->memory, float, shape_size(&out->stage->out));
    return out->out ? stage_work_new(&m->memory, out->stage, &out->work, err) : fail_memory(err);
}

/* A band around each whole frequency. */
static bci_status start_spectrum(monitor *m, bci_error *err) {
    buffer settings = {0};
    buffer_text(&settings, "{\"scale\":\"db\",\"bands\":[");
    for (int hertz = 1; hertz <= TOP_HERTZ && hertz + 0.5 < m->of->rate / 2; hertz++)
        buffer_format(&settings, "[%d.5,%d.5],", hertz - 1, hertz);
    json_end_list(&settings);
    buffer_text(&settings, "}");
    bci_status status = start(m, "band_power", settings.failed ? NULL : settings.data, m->rows, &m->spectrum, err);
    buffer_free(&settings);
    return status;
}

static bci_status prepare(monitor *m, bci_error *err) {
    const stream *of = m->of;
    bool muscle = false;
    double most = LEAST_FRONTAL;
    for (size_t c = 0; c < of->channel_count; c++) {
        site place;
        muscle |= of->channels[c].kind == CHANNEL_EMG;
        if (montage_find(of->channels[c].name, &place) && place.y > most)
            most = place.y, m->frontal = (long)c;
    }
    m->rows = (size_t)fmax(2, round(WINDOW_SECONDS * of->rate));
    m->stride = (size_t)ceil(of->rate / MOST_SHOWN_RATE);
    m->raw = ARENA_NEW(&m->memory, float, 2 * m->rows * of->channel_count);
    m->clean = ARENA_NEW(&m->memory, float, 2 * m->rows * of->channel_count);
    m->finite = ARENA_NEW(&m->memory, float, of->channel_count);
    if (!m->raw || !m->clean || !m->finite)
        return fail_memory(err);
    const intake in = {.signal = {.rate = of->rate, .channel_count = of->channel_count}, .bridge = BRIDGE_SECONDS};
    TRY(bridge_open(&m->memory, &in, &m->bridge, err));
    const char *band = muscle || of->rate <= 100 ? "{\"low\":1}" : "{\"low\":1,\"high\":50}";
    TRY(start(m, "butterworth", band, 1, &m->filters[0], err));
    TRY(start(m, "notch", "{\"frequency\":50}", 1, &m->filters[1], err));
    TRY(start(m, "notch", "{\"frequency\":60}", 1, &m->filters[2], err));
    for (size_t i = 0; i < COUNT_OF(families); i++)
        TRY(start(m, families[i].stage, families[i].settings, m->rows, &m->features[i], err));
    return start_spectrum(m, err);
}

bci_status monitor_new(const stream *of, monitor **out, bci_error *err) {
    monitor *m = malloc(sizeof *m);
    if (!m)
        return fail_memory(err);
    *m = (monitor){.of = of, .time = -INFINITY, .measured = -INFINITY, .frontal = -1};
    bci_status status = prepare(m, err);
    if (status == BCI_OK)
        *out = m;
    else
        monitor_free(m);
    return status;
}

void monitor_free(monitor *m) {
    if (!m)
        return;
    for (size_t i = 0; i < MOST_FILTERS; i++)
        stage_free(m->filters[i].stage);
    for (size_t i = 0; i < COUNT_OF(families); i++)
        stage_free(m->features[i].stage);
    stage_free(m->spectrum.stage);
    buffer_free(&m->times);
    buffer_free(&m->raws);
    buffer_free(&m->cleans);
    arena_free(&m->memory);
    free(m);
}

const char *monitor_blink_channel(const monitor *m) {
    return m->frontal < 0 ? NULL : m->of->channels[m->frontal].name;
}

static const float *run(const running *r, const frame_head *head, const float *in) {
    if (!r->stage)
        return in;
    stage_run(r->stage, &r->work, head, in, r->out, 1);
    return r->out;
}

static void keep(const monitor *m, float *ring, const float *sample) {
    size_t width = m->of->channel_count;
    for (size_t row = m->seen % m->rows; row < 2 * m->rows; row += m->rows)
        memcpy(ring + row * width, sample, width * sizeof *sample);
}

/* Returns the cleaned values. */
static const float *take_frame(monitor *m, const frame_head *head, buffer *out) {
    if (head->first)
        m->seen = 0, m->blink = (blink_state){0};
    const float *raw = bridge_take(&m->bridge, head, m->finite), *clean = raw;
    for (size_t i = 0; i < MOST_FILTERS; i++)
        clean = run(&m->filters[i], head, clean);
    keep(m, m->raw, raw);
    keep(m, m->clean, clean);
    m->seen++;
    const blink_rule rule = {m->of->rate, 75, 0.7};
    if (m->frontal >= 0 && blink_feed(&rule, &m->blink, raw[m->frontal]) == BLINK_DOUBLE)
        buffer_text(out, "{\"type\":\"blink\"}\n");
    return clean;
}

/* Samples that were filled in are measured, but not shown. */
static void take_sample(monitor *m, const float *sample, double time, buffer *out) {
    size_t width = m->of->channel_count;
    m->time = time;
    /* One value that is not a number would stay in a filter for ever, so the one before stands in for it. */
    for (size_t c = 0; c < width; c++)
        m->finite[c] = isfinite(sample[c]) ? sample[c] : m->finite[c];
    frame_head head;
    while ((head = bridge_head(&m->bridge, time)).filled)
        take_frame(m, &head, out);
    const float *clean = take_frame(m, &head, out);
    if ((m->seen - 1) % m->stride == 0) {
        buffer_format(&m->times, "%.4f,", time);
        json_add_floats(&m->raws, sample, width);
        json_add_floats(&m->cleans, clean, width);
    }
}

void monitor_take(monitor *m, const sample_block *samples, buffer *out) {
    for (size_t i = 0; i < samples->count; i++)
        take_sample(m, samples->values + i * samples->channel_count, samples->times[i], out);
}

static void move_list(const char *name, buffer *items, buffer *out) {
    buffer_format(out, ",\"%s\":[", name);
    buffer_add(out, items->data, items->size);
    json_end_list(out);
    out->failed |= items->failed;
    buffer_clear(items);
}

static void measure(const monitor *m, const char *name, const running *r, const float *ring, buffer *out) {
    if (!r->stage)
        return;
    const float *window = ring + m->seen % m->rows * m->of->channel_count;
    buffer_format(out, ",\"%s\":[", name);
    json_add_floats(out, run(r, &(frame_head){m->time, m->time, -1}, window), shape_size(&r->stage->out));
    json_end_list(out);
}

void monitor_report(monitor *m, size_t index, buffer *out) {
    if (m->times.size == 0)
        return;
    buffer_format(out, "{\"type\":\"samples\",\"stream\":%zu", index);
    move_list("times", &m->times, out);
    move_list("raw", &m->raws, out);
    move_list("clean", &m->cleans, out);
    buffer_text(out, "}\n");
    if (m->seen < m->rows || m->time - m->measured < MEASURE_SECONDS)
        return;
    m->measured = m->time;
    buffer_format(out, "{\"type\":\"features\",\"stream\":%zu", index);
    measure(m, "spectrum", &m->spectrum, m->raw, out);
    for (size_t i = 0; i < COUNT_OF(families); i++)
        measure(m, families[i].name, &m->features[i], m->clean, out);
    buffer_text(out, "}\n");
}
