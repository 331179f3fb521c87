#include "toolkit/data/formats/stamped_samples.h"

#include "toolkit/data/formats/rate_estimate.h"

#include <math.h>
#include <string.h>

#define SHORT_TRIAL 0.3 /* seconds: more than any step back that the timing takes for jitter */

enum { QUEUE_SAMPLES = 1 << 14 };

stamped_samples stamped_new(recording *r, const cJSON *options, const char *name, double rate) {
    return (stamped_samples){
        .name = name, .rate = rate, .time_unit = NAN, .modulus = NAN, .recording = r, .options = options};
}

bci_status stamped_begin(stamped_samples *in, arena *a, size_t most, bci_error *err) {
    in->capacity = most < QUEUE_SAMPLES ? most + 2 : QUEUE_SAMPLES;
    in->values = ARENA_NEW(a, float, in->capacity * in->channel_count);
    in->stamps = ARENA_NEW(a, stamp, in->capacity);
    in->scratch = ARENA_NEW(a, double, 2 * in->capacity);
    return in->values && in->stamps && in->scratch ? BCI_OK : fail_memory(err);
}

static bool only_counting(const stamped_samples *in) {
    return settings_is(in->options, "timing", "count");
}

static bci_status settle_unit(stamped_samples *in, clock_steps p, bci_error *err) {
    const char *given = cJSON_GetStringValue(settings_peek(in->options, "time_unit"));
    double unit = !given ? NAN : *given == 's' ? 1 : *given == 'm' ? 1e-3 : *given == 'u' ? 1e-6 : 1e-9;
    in->time_unit = isnan(in->time_unit) ? unit : in->time_unit;
    bool stamped = !isnan(p.step) || (in->queued > 0 && !isnan(in->stamps[0].arrival));
    if (stamped && in->time_unit == unit) /* otherwise the option is of no use */
        settings_get(in->options, "time_unit");
    if (!isnan(in->time_unit))
        return BCI_OK;
    bool sure;
    in->time_unit = clock_steps_unit(p, in->queued > 0 ? in->stamps[0].arrival : NAN, in->rate, &sure);
    if (sure || only_counting(in))
        return BCI_OK;
    return recording_warn(in->recording, err,
                          "the time stamps have no unit; steps of %.4g were taken as %.4g Hz; give "
                          "--time-unit if that is wrong",
                          p.step, clock_steps_rate(p, in->time_unit));
}

/* Boards run at their usual rate times a power of two, which even a few stamps in bursts can tell. */
static double measured_rate(const stamped_samples *in, clock_steps p) {
    double doubled = in->rate * exp2(round(-log2(p.step * in->time_unit * in->rate)));
    return !isnan(doubled) && clock_steps_fit(p, in->time_unit, doubled) ? doubled : clock_steps_rate(p, in->time_unit);
}

static bci_status settle_rate(stamped_samples *in, clock_steps p, bci_error *err) {
    double given = in->side ? NAN : settings_number(in->options, "rate");
    if (!isnan(given) && !in->rate_stated && (only_counting(in) || in->recording->stream_count == 0))
        in->rate = given;
    TRY(settle_unit(in, p, err));
    in->clocked = !isnan(p.step) && !only_counting(in);
    if (isnan(p.step)) {
        in->rate = isnan(in->rate) && in->side ? 1 : in->rate;
        if (isnan(in->rate) && in->samples == 0)
            return fail(err, "the file has a header but no samples");
        if (isnan(in->rate))
            return fail(err,
                        "the file does not state its sample rate, and has no time stamps that tell it; give --rate");
        if (in->queued > 100 && !isnan(in->stamps[0].arrival) && !only_counting(in))
            return recording_warn(in->recording, err,
                                  "the time stamps do not advance (a spreadsheet may have rounded "
                                  "them), so samples were counted at %g Hz",
                                  in->rate);
        return BCI_OK;
    }
    if (!isnan(in->rate) && (only_counting(in) || clock_steps_fit(p, in->time_unit, in->rate)))
        return BCI_OK;
    if (!in->rate_stated) {
        in->rate = measured_rate(in, p);
        return BCI_OK;
    }
    in->clocked = false;
    return recording_warn(in->recording, err,
                          "the header says %g Hz but the time stamps say about %.4g Hz; they were "
                          "ignored; if they are right, give --rate with --timing count",
                          in->rate, 1 / (p.step * in->time_unit));
}

static bci_status settle(stamped_samples *in, bci_error *err) {
    recording *r = in->recording;
    clock_steps p = clock_steps_measure(in->stamps, in->queued, in->scratch);
    TRY(settle_rate(in, p, err));
    counter_rule rule = estimate_counter(in->stamps, in->queued, in->modulus);
    in->counted = rule.step > 0 && !only_counting(in);
    in->timing = timing_start(in->rate, rule.modulus, rule.step);
    if (in->clocked && p.length * in->time_unit > 30)
        in->timing.period = p.step * in->time_unit;
    if (in->queued > 0 && is_unix_time(in->stamps[0].arrival * in->time_unit))
        r->unix_start = 0;
    TRY(recording_add_stream(r, in->name, in->rate, in->channel_count, &in->stream, err));
    for (size_t c = 0; c < in->channel_count; c++)
        TRY(recording_copy_channel(r, in->stream, c, in->channels[c], err));
    return BCI_OK;
}

/* Trials may each have the same times. The timing takes a long step back for a new start but a short one for jitter, so
 * a short trial is moved here, to a gap after the one before. */
static double unwound(stamped_samples *in, double arrival, bool first) {
    double length = in->last_arrival - arrival;
    if (first)
        in->first_arrival = arrival;
    else if (arrival == in->first_arrival && length * in->time_unit > 8 / in->rate &&
             length * in->time_unit <= SHORT_TRIAL)
        in->rewound += length + 2 / (in->rate * in->time_unit);
    in->last_arrival = arrival;
    return arrival + in->rewound;
}

/* Brings the stamps that are new in the queue to seconds, and blanks what is not to be used. A clock that is not used
 * still gives the start. */
static bci_status prepare_stamps(stamped_samples *in, size_t first, bci_error *err) {
    for (size_t i = first; i < in->queued; i++) {
        stamp *s = &in->stamps[i];
        bool start = in->stream->samples + i == 0;
        bool rewinds = !start && in->clocked && s->arrival <= in->first_arrival && s->arrival < in->last_arrival;
        s->arrival = in->clocked || start ? unwound(in, s->arrival, start) * in->time_unit : NAN;
        s->counter = in->counted ? s->counter : NAN;
        s->restart = s->restart && !only_counting(in);
        if (!s->restart && !rewinds)
            continue;
        if (!arena_grow(&in->recording->memory, &in->restarts, in->restart_count, sizeof *in->restarts))
            return fail_memory(err);
        in->restarts[in->restart_count++] = in->stream->samples + i;
    }
    return BCI_OK;
}

/* Half of a full queue stays behind, to look ahead in. */
static bci_status flush(stamped_samples *in, size_t ready, bci_error *err) {
    size_t prepared = in->stream ? in->capacity - in->capacity / 2 : 0;
    if (!in->stream)
        TRY(settle(in, err));
    TRY(prepare_stamps(in, prepared, err));
    double *times = in->scratch, *arrivals = in->scratch + in->capacity;
    timing_ahead(&in->timing, in->stamps, in->queued, ready, times);
    for (size_t i = 0; i < ready; i++)
        arrivals[i] = in->stamps[i].arrival;
    if (ready > 0)
        TRY(stream_append(in->stream, in->values, times, in->clocked ? arrivals : NULL, ready, err));
    in->queued -= ready;
    memmove(in->stamps, in->stamps + ready, in->queued * sizeof *in->stamps);
    memmove(in->values, in->values + ready * in->channel_count, in->queued * in->channel_count * sizeof *in->values);
    return BCI_OK;
}

bci_status stamped_push(stamped_samples *in, stamp raw, bci_error *err) {
    in->stamps[in->queued++] = raw;
    in->samples++;
    return in->queued == in->capacity ? flush(in, in->capacity / 2, err) : BCI_OK;
}

bci_status stamped_end(stamped_samples *in, bci_error *err) {
    if (in->side && in->samples == 0)
        return BCI_OK;
    TRY(flush(in, in->queued, err));
    const timing *t = &in->timing;
    if (t->gaps > 0 && !in->side)
        TRY(recording_warn(in->recording, err,
                           "stream \"%s\" has %zu %s from lost samples or pauses, %.4g s in all; "
                           "they stay gaps in the data, and a model bridges the short ones, in scoring as in live use",
                           in->name, (size_t)t->gaps, t->gaps == 1 ? "gap" : "gaps", (double)t->lost / in->rate));
    if (t->repeats > 0)
        TRY(recording_warn(in->recording, err,
                           "stream \"%s\": %zu rows repeat the counter of the row before; they "
                           "were kept",
                           in->name, (size_t)t->repeats));
    if (t->resets > 0)
        TRY(recording_warn(in->recording, err,
                           "stream \"%s\": the clock goes back in %zu places; time goes on after a "
                           "gap, so later samples no longer match the file's clock",
                           in->name, (size_t)t->resets));
    return BCI_OK;
}

bci_status stamped_mark_seams(const stamped_samples *in, bci_error *err) {
    void *data = NULL;
    if (in->restart_count > 0)
        TRY(spool_data(&in->stream->time_spool, &data, err));
    double *times = data;
    for (size_t i = 0; times && i < in->restart_count; i++) {
        size_t at = in->restarts[i];
        if (at >= 2 && fabs((times[at] - times[at - 1]) * in->stream->rate - 2) < 0.09)
            times[at - 1] = times[at] - (1 + SEAM_PERIODS) / in->stream->rate;
    }
    return BCI_OK;
}
