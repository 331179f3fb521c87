#include "toolkit/data/inspect/survey.h"

#include "core/signal/channel_watch.h"
#include "core/signal/units.h"

#include <math.h>
#include <string.h>

#define FAULTY_SHARE 0.1 /* of a recording */
enum { RELEASE_VALUES = 1 << 20, NAMED_CHANNELS = 12 };

typedef struct tally {
    size_t count;
    double first, sum, squares; /* the sums are of differences from `first`, which keeps offsets out of them */
    float least, most, previous, finest_step;
    size_t held_least, held_most; /* repeats of the extreme values */
    size_t run, flat;             /* repeats of the current value, and samples in long runs */
} tally;

static void tally_add(tally *t, float value, size_t long_run) {
    if (t->count++ == 0) {
        *t = (tally){1, value, .least = value, .most = value, .previous = value, .finest_step = INFINITY};
        return;
    }
    double difference = value - t->first;
    t->sum += difference;
    t->squares += difference * difference;
    if (value == t->previous) {
        t->held_least += value == t->least;
        t->held_most += value == t->most;
        t->run++;
        t->flat += t->run == long_run ? long_run + 1 : t->run > long_run;
        return;
    }
    float step = fabsf(value - t->previous);
    t->finest_step = step < t->finest_step ? step : t->finest_step;
    t->previous = value;
    t->run = 0;
    if (value < t->least) {
        t->least = value;
        t->held_least = 0;
    } else if (value > t->most) {
        t->most = value;
        t->held_most = 0;
    }
}

static void scan(const stream *s, tally *tallies, survey *v) {
    size_t long_run = (size_t)fmax(20, s->rate / 2), block = RELEASE_VALUES / s->channel_count;
    double gap_seconds = 0;
    for (size_t i = 0; i < s->samples; i++) {
        const float *values = s->values + i * s->channel_count;
        for (size_t c = 0; c < s->channel_count; c++)
            if (isfinite(values[c]))
                tally_add(&tallies[c], values[c], long_run);
        if (i > 0 && is_gap(s->times[i - 1], s->times[i], s->rate)) {
            double step = s->times[i] - s->times[i - 1];
            /* A recipe widens its seams, so they are known by the early stamp before them. */
            bool seam = i > 1 && fabs((s->times[i - 1] - s->times[i - 2]) * s->rate - (1 - SEAM_PERIODS)) < 0.05;
            step -= seam ? SEAM_PERIODS / s->rate : 0;
            v->gaps++;
            v->lost += seam ? 0 : round(step * s->rate) - 1;
            v->longest_gap = fmax(v->longest_gap, seam ? 0 : step - 1 / s->rate);
            gap_seconds += step;
        }
        if (i % block == block - 1)
            stream_release(s, i);
    }
    size_t steps = s->samples ? s->samples - 1 - v->gaps : 0;
    v->measured_rate = steps ? (double)steps / (s->times[s->samples - 1] - s->times[0] - gap_seconds) : NAN;
}

static bool in_microvolts(const channel *c) {
    return channel_kind_is_signal(c->kind) && strcmp(c->unit, "uV") == 0;
}

/* A channel is railed if it dwells on its extreme values, unless it has so few levels that chance explains that, or
 * the one extreme that it dwells on is a plain 0. One that never moves is railed if no body could make its value. */
static size_t railed_samples(const channel *c, const tally *t) {
    if (t->least == t->most)
        return in_microvolts(c) && fabsf(t->most) > RAIL_MICROVOLTS ? t->count : 0;
    bool beyond_doubt = in_microvolts(c) && fmaxf(t->most, -t->least) > RAIL_MICROVOLTS;
    if (t->most - t->least < 200 * t->finest_step && !beyond_doubt)
        return 0;
    return (t->least != 0 ? t->held_least : 0) + (t->most != 0 ? t->held_most : 0);
}

static channel_survey sum_up(const channel *c, const tally *t, size_t samples) {
    bool judged = channel_kind_is_signal(c->kind) && samples > 0;
    if (t->count == 0)
        return (channel_survey){NAN, NAN, NAN, NAN, samples, judged ? FAULT_EMPTY : FAULT_NONE};
    double n = (double)t->count, shift = t->sum / n;
    channel_survey v = {t->first + shift, sqrt(fmax(0, t->squares / n - shift * shift)), t->least, t->most,
                        samples - t->count};
    if (!judged || t->count < 20)
        return v;
    double railed = (double)railed_samples(c, t), flat = t->least == t->most ? n : (double)t->flat;
    if (railed >= fmax(10, 0.02 * n)) {
        v.fault = FAULT_RAILED;
        v.share = railed / n;
    } else if (flat >= FAULTY_SHARE * n) {
        v.fault = FAULT_FLAT;
        v.share = flat / n;
    }
    return v;
}

static bool is_sound(const stream *s, const survey *v, size_t c) {
    return channel_kind_is_signal(s->channels[c].kind) && v->channels[c].fault == FAULT_NONE &&
           v->spectrum.activity[c] > 0;
}

/* How many times the power at a frequency is that beside it, in the median channel. */
static double prominence(const stream *s, const survey *v, double frequency, double *scratch) {
    size_t count = 0;
    double near = fmax(0.3, 0.6 * v->spectrum.step), clear = fmax(1.5, 3 * v->spectrum.step);
    for (size_t c = 0; c < s->channel_count; c++) {
        double beside = fmax(spectrum_density(&v->spectrum, c, frequency - 3 * clear, frequency - clear),
                             spectrum_density(&v->spectrum, c, frequency + clear, frequency + 3 * clear));
        scratch[count] = spectrum_density(&v->spectrum, c, frequency - near, frequency + near) / beside;
        count += is_sound(s, v, c) && isfinite(scratch[count]);
    }
    return count ? median_of(scratch, count) : 0;
}

static double hum_of(const survey *v, size_t c) {
    return sqrt(3 * spectrum_density(&v->spectrum, c, v->mains - 1.5, v->mains + 1.5));
}

/* Muscles differ too much from place to place for this, so only EEG and unnamed voltages are compared. */
static bool is_comparable(const stream *s, const survey *v, size_t c) {
    channel_kind kind = s->channels[c].kind;
    return is_sound(s, v, c) && in_microvolts(&s->channels[c]) && (kind == CHANNEL_EEG || kind == CHANNEL_SIGNAL);
}

static void compare_channels(const stream *s, survey *v, double *activities, double *hums) {
    size_t count = 0;
    for (size_t c = 0; c < s->channel_count; c++)
        if (is_comparable(s, v, c)) {
            activities[count] = v->spectrum.activity[c];
            hums[count++] = v->mains ? hum_of(v, c) : 0;
        }
    double usual = count >= 3 ? median_of(activities, count) : NAN,
           usual_hum = count >= 3 ? median_of(hums, count) : NAN;
    for (size_t c = 0; c < s->channel_count; c++) {
        double activity = v->spectrum.activity[c];
        if (!is_comparable(s, v, c))
            continue;
        if (activity > 4 * usual && activity > 30)
            v->channels[c].fault = FAULT_NOISY;
        if (activity > 200 && s->channels[c].kind == CHANNEL_EEG)
            v->channels[c].fault = FAULT_NOISY;
        if (!v->channels[c].fault && v->mains && hum_of(v, c) > 5 * usual_hum && hum_of(v, c) > fmax(50, 2 * activity))
            v->channels[c].fault = FAULT_HUM;
    }
}

/* A sound channel gets the fault for which the guard would most often withhold decisions, if that is often. */
static bci_status add_guard_faults(arena *a, const stream *s, survey *v, channel_watch *watch, bci_error *err) {
    size_t *counts = ARENA_NEW(a, size_t, (s->channel_count * FAULT_COUNT)), blocks = 0;
    if (!counts)
        return fail_memory(err);
    TRY(channel_watch_open(watch, s, err));
    for (size_t i = 0, block = RELEASE_VALUES / s->channel_count; i < s->samples; i++) {
        bool judged = channel_watch_take(watch, s->values + i * s->channel_count, s->times[i]);
        for (size_t c = 0; judged && c < s->channel_count; c++)
            counts[c * FAULT_COUNT + channel_watch_fault(watch, c)]++;
        blocks += judged;
        if (i % block == block - 1)
            stream_release(s, i);
    }
    for (channel_survey *c = v->channels; c < v->channels + s->channel_count; c++, counts += FAULT_COUNT) {
        channel_fault commonest = FAULT_RAILED;
        for (channel_fault f = commonest; f < FAULT_COUNT; f++)
            commonest = counts[f] > counts[commonest] ? f : commonest;
        if (!c->fault && !c->missing && blocks > 0 && (double)counts[commonest] >= FAULTY_SHARE * (double)blocks) {
            c->fault = commonest;
            c->share = (double)counts[commonest] / (double)blocks;
        }
    }
    return BCI_OK;
}

bci_status survey_levels(arena *a, const stream *s, survey *out, bci_error *err) {
    *out = (survey){ARENA_NEW(a, channel_survey, s->channel_count)};
    tally *tallies = ARENA_NEW(a, tally, s->channel_count);
    if (!out->channels || !tallies)
        return fail_memory(err);
    scan(s, tallies, out);
    for (size_t c = 0; c < s->channel_count; c++)
        out->channels[c] = sum_up(&s->channels[c], &tallies[c], s->samples);
    return BCI_OK;
}

bci_status survey_stream(arena *a, const stream *s, survey *out, bci_error *err) {
    TRY(survey_levels(a, s, out, err));
    double *scratch = ARENA_NEW(a, double, 2 * s->channel_count);
    if (!scratch)
        return fail_memory(err);
    TRY(spectrum_measure(a, s, 0, s->samples, &out->spectrum, err));
    for (size_t c = 0; c < s->channel_count; c++) {
        double size = fabs(out->channels[c].mean);
        if (is_sound(s, out, c) && in_microvolts(&s->channels[c]) && size > fmax(500, 10 * out->spectrum.activity[c]))
            out->offset = fmax(out->offset, size);
    }
    double at_50 = prominence(s, out, 50, scratch), at_60 = prominence(s, out, 60, scratch);
    double beyond_chance = 1.3 + 4 / sqrt((double)out->spectrum.windows);
    out->mains = fmax(at_50, at_60) < beyond_chance ? 0 : at_50 > at_60 ? 50 : 60;
    compare_channels(s, out, scratch, scratch + s->channel_count);
    channel_watch watch = {0};
    bci_status status = s->rate > 0 && s->channel_count > 0 ? add_guard_faults(a, s, out, &watch, err) : BCI_OK;
    channel_watch_close(&watch);
    return status;
}

void survey_tell(const survey *v, const stream *s, channel_fault f, buffer *text) {
    size_t count = 0;
    for (size_t c = 0; c < s->channel_count; c++) {
        if (v->channels[c].fault != f || count++ >= NAMED_CHANNELS)
            continue;
        buffer_format(text, "%s%.24s", count > 1 ? ", " : "", s->channels[c].name);
    }
    if (count > NAMED_CHANNELS)
        buffer_format(text, " and %zu more", count - NAMED_CHANNELS);
    if (count > 0)
        buffer_format(text, " %s %s: %s", count > 1 ? "are" : "is", fault_name(f), fault_advice(f));
}

bci_status survey_warn(const survey *v, const stream *s, recording *r, bci_error *err) {
    bci_status status = BCI_OK;
    for (channel_fault f = FAULT_NONE + 1; f < FAULT_COUNT && status == BCI_OK; f++) {
        buffer text = {0};
        survey_tell(v, s, f, &text);
        status = buffer_check(&text, err);
        if (status == BCI_OK && text.size > 0)
            status = recording_warn(r, err, "%s", text.data);
        buffer_free(&text);
    }
    return status;
}
