#include "toolkit/sim/devices/emulate.h"

#include "core/base/names.h"
#include "core/os/clock.h"
#include "core/os/path.h"
#include "core/signal/text/text.h"
#include "core/signal/units.h"
#include "toolkit/sim/electrode_fault.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_DESCRIPTORS = 8 };

#define LONGEST_WAIT 0.02
#define RAILED 1e9f

static const struct {
    const char *name;
    double usual, least, most;
    electrode_fault_kind does; /* these two from EMULATE_DEAD on */
    size_t usual_channel;
} kinds[EMULATED_KINDS] = {
    {.name = "silence", .usual = 1, .least = 1, .most = 1},
    {.name = "stuck", .usual = 1, .least = 1, .most = 1},
    {.name = "rail", .usual = 1, .least = 1, .most = 1},
    {.name = "garbage", .usual = 1, .most = 1},
    {.name = "loss", .usual = 0.5, .most = 1},
    {.name = "delay", .usual = 1, .most = 60},
    {.name = "bursts", .usual = 0.5, .most = 60},
    {.name = "drift", .usual = 0.02, .least = -0.5, .most = 0.5},
    {.name = "unplug", .usual = 1, .least = 1, .most = 1},
    {.name = "dead", .usual = 0.3, .most = 1000, .does = ELECTRODE_DEAD},
    {.name = "weak", .usual = 0.1, .most = 1, .does = ELECTRODE_GAIN},
    {.name = "hum", .usual = 3500, .most = 1e6, .does = ELECTRODE_HUM},
    {.name = "swap", .usual = 5, .least = 1, .most = MOST_FEED_CHANNELS, .does = ELECTRODE_SWAPPED},
    {.name = "gain", .usual = 10, .most = 1e6, .does = ELECTRODE_GAIN, .usual_channel = EVERY_CHANNEL},
    {.name = "turn", .usual = 2, .least = -8, .most = 8, .does = ELECTRODE_TURNED},
};

double emulation_now(const emulation *e) {
    return e->origin != 0 ? monotonic_seconds() - e->origin : 0;
}

void emulation_say(const emulation *e, const char *format, ...) {
    char line[1200];
    va_list values;
    va_start(values, format);
    vsnprintf(line, sizeof line, format, values);
    va_end(values);
    e->say(line);
}

/* The number after `sign`, if that is what comes next. */
static double take_number(const char **at, char sign, double fallback) {
    if (**at != sign)
        return fallback;
    char *end;
    double value = strtod(*at + 1, &end);
    bool valid = end > *at + 1 && isfinite(value);
    *at = end;
    return valid ? value : NAN;
}

static bci_status find_kind(const char *name, emulated_kind *kind, bci_error *err) {
    suggestion s = {.wrong = name};
    for (*kind = 0; *kind < EMULATED_KINDS; ++*kind) {
        if (strcmp(kinds[*kind].name, name) == 0)
            return BCI_OK;
        suggestion_offer(&s, kinds[*kind].name);
    }
    return fail_usage(err, "unknown fault \"%s\"; %s", name, suggestion_text(&s));
}

static bool is_electrode(const emulation *e, double number) {
    return number >= 1 && number <= (double)e->electrodes && number == floor(number);
}

/* ":3" or ":all", if that is what comes next. */
static bci_status take_channel(const emulation *e, const char **at, scheduled_fault *f, bci_error *err) {
    static const char all[] = ":all";
    const char *name = kinds[f->kind].name;
    f->channel = kinds[f->kind].usual_channel;
    if (f->kind >= EMULATE_DEAD && e->electrodes == 0)
        return fail_usage(err, "%s is a fault of electrodes, and this device has none", name);
    if (**at != ':')
        return BCI_OK;
    if (f->kind < EMULATE_DEAD || f->kind == EMULATE_TURN)
        return fail_usage(err, "%s affects the whole device, so it takes no channel", name);
    if (f->kind != EMULATE_SWAP && strncmp(*at, all, strlen(all)) == 0) {
        *at += strlen(all);
        f->channel = EVERY_CHANNEL;
        return BCI_OK;
    }
    double number = take_number(at, ':', NAN);
    if (!is_electrode(e, number))
        return fail_usage(err, "the channel of %s must be a number from 1 to %zu%s", name, e->electrodes,
                          f->kind == EMULATE_SWAP ? "" : ", or \"all\"");
    f->channel = (size_t)number - 1;
    return BCI_OK;
}

bci_status emulation_add_fault(emulation *e, const char *text, bci_error *err) {
    double now = emulation_now(e);
    if (strcmp(text, "none") == 0) {
        e->fault_count = 0;
        return BCI_OK;
    }
    char name[32];
    const char *at = text + strcspn(text, ":=@+");
    snprintf(name, sizeof name, "%.*s", (int)(at - text), text);
    scheduled_fault f;
    TRY(find_kind(name, &f.kind, err));
    TRY(take_channel(e, &at, &f, err));
    f.amount = take_number(&at, '=', kinds[f.kind].usual);
    f.start = take_number(&at, '@', now);
    f.end = f.start + take_number(&at, '+', INFINITY);
    if (*at || !(f.start >= 0 && f.end > f.start))
        return fail_usage(err, "\"%s\" is not a fault; write " FAULT_SYNTAX ", as loss=0.1@5+2 or dead:3@5", text);
    if (f.kind == EMULATE_SWAP && (!is_electrode(e, f.amount) || (size_t)f.amount == f.channel + 1))
        return fail_usage(err, "swap needs two different channels from 1 to %zu, as swap:3=4", e->electrodes);
    if (!(f.amount >= kinds[f.kind].least && f.amount <= kinds[f.kind].most))
        return fail_usage(err, "the amount of %s must be from %g to %g", name, kinds[f.kind].least, kinds[f.kind].most);
    if (e->fault_count == MOST_FAULTS)
        return fail_usage(err, "there may be at most %d faults; \"none\" clears them", MOST_FAULTS);
    e->faults[e->fault_count++] = f;
    return BCI_OK;
}

static double fault_at(const emulation *e, emulated_kind kind, double time) {
    for (const scheduled_fault *f = e->faults + e->fault_count; f-- > e->faults;)
        if (f->kind == kind && time >= f->start && time < f->end)
            return f->amount;
    return 0;
}

double emulation_fault(const emulation *e, emulated_kind kind) {
    return fault_at(e, kind, emulation_now(e));
}

void emulation_garble(emulation *e, void *packet, size_t size) {
    if (rng_uniform(&e->random) < emulation_fault(e, EMULATE_GARBAGE))
        for (size_t i = 0; i < size; i++)
            ((uint8_t *)packet)[i] = (uint8_t)rng_next(&e->random);
}

/* A byte at a time, since orders are rare and short. */
static void take_order(emulation *e) {
    char letter;
    if (descriptor_read(e->orders, &letter, 1) != 1) {
        e->orders = -1;
    } else if (letter != '\n') {
        e->order[e->order_size] = letter;
        e->order_size += e->order_size + 1 < sizeof e->order;
    } else if (e->order_size > 0) {
        bci_error err;
        e->order[e->order_size] = 0;
        e->order_size = 0;
        if (emulation_add_fault(e, e->order, &err) == BCI_OK)
            emulation_say(e, "fault %s", e->order);
        else
            emulation_say(e, "%s", err.message);
    }
}

static bool finished(const emulation *e) {
    return *e->stop || emulation_now(e) >= e->seconds;
}

bool emulation_wait(emulation *e, watched *fds, size_t count) {
    watched all[MOST_DESCRIPTORS + 1] = {{.fd = e->orders}};
    for (size_t i = 0; i < count; i++)
        all[i + 1] = fds[i];
    descriptors_wait(all, count + 1, fmin(e->wake - emulation_now(e), LONGEST_WAIT));
    e->wake = INFINITY;
    for (size_t i = 0; i < count; i++)
        fds[i].ready = all[i + 1].ready;
    if (all[0].ready)
        take_order(e);
    return !finished(e) && !emulation_fault(e, EMULATE_UNPLUG);
}

bci_status emulate(const emulator *device, emulation *e, const cJSON *settings, bci_error *err) {
    recording *simulated = NULL;
    if (!e->signal && device->signal.kind) {
        TRY(simulate(&device->signal, &simulated, err));
        e->signal = simulated;
    }
    e->origin = monotonic_seconds();
    bci_status status = BCI_OK;
    while (status == BCI_OK && !finished(e)) {
        status = device->run(e, settings, err);
        if (e->linked)
            file_remove(e->link);
        e->linked = false;
        while (status == BCI_OK && !finished(e) && !emulation_wait(e, NULL, 0)) {
        }
    }
    e->signal = simulated ? NULL : e->signal;
    recording_free(simulated);
    return status;
}

static bool wanted(const channel *c, const char *name, channel_kind kind) {
    if (name)
        return span_is(span_of(c->name), name);
    return c->kind == kind || (kind == CHANNEL_SIGNAL && channel_kind_is_signal(c->kind));
}

/* Gives `place` of the feed the wanted channel that has `skip` such before it. */
static bool find_channel(const recording *r, feed *f, size_t place, const char *name, channel_kind kind, size_t skip) {
    for (size_t s = 0; s < r->stream_count; s++)
        for (size_t c = 0; c < r->streams[s]->channel_count && r->streams[s]->samples > 0; c++)
            if (wanted(&r->streams[s]->channels[c], name, kind) && skip-- == 0) {
                f->streams[place] = r->streams[s];
                f->columns[place] = c;
                return true;
            }
    return false;
}

static float mean_of(const stream *s, size_t column) {
    double sum = 0, count = 0;
    for (size_t i = 0; i < s->samples; i++)
        if (isfinite(s->values[i * s->channel_count + column])) {
            sum += s->values[i * s->channel_count + column];
            count++;
        }
    return (float)(sum / fmax(count, 1));
}

size_t feed_start(emulation *e, feed *f, double rate, size_t count, const char *const *names, channel_kind kind) {
    *f = (feed){.index = UINT64_MAX, .time = emulation_now(e), .rate = rate, .count = count};
    size_t named = 0, others = 0;
    for (size_t i = 0; names && i < count; i++)
        named += find_channel(e->signal, f, i, names[i], kind, 0);
    for (size_t i = 0; named == 0 && i < count; i++)
        others += find_channel(e->signal, f, i, NULL, kind, i);
    f->electrodes = kind != CHANNEL_KIND_COUNT;
    for (size_t i = 0; f->electrodes && i < count; i++)
        f->means[i] = f->streams[i] ? mean_of(f->streams[i], f->columns[i]) : 0;
    return named + others;
}

const channel *feed_channel(const feed *f, size_t index) {
    return f->streams[index] ? &f->streams[index]->channels[f->columns[index]] : NULL;
}

/* Between samples it draws a straight line, except through EMG, which that would make weaker. */
static float value_at(const stream *s, size_t column, uint64_t index, double rate) {
    double place = (double)index * s->rate / rate, part = place - floor(place);
    size_t before = (size_t)place % s->samples, after = (before + 1) % s->samples;
    float first = s->values[before * s->channel_count + column], second = s->values[after * s->channel_count + column];
    return part > 0 && s->channels[column].kind != CHANNEL_EMG ? (float)(first + part * (second - first)) : first;
}

/* Each channel keeps its offset. A headset's is the middle of its range, so scaling that would only rail it. */
static void spoil_electrodes(emulation *e, const feed *f, float *values) {
    for (const scheduled_fault *each = e->faults; each < e->faults + e->fault_count; each++) {
        if (each->kind < EMULATE_DEAD || f->time < each->start || f->time >= each->end)
            continue;
        const electrode_fault fault = {.kind = kinds[each->kind].does,
                                       .channel = each->channel,
                                       .amount = each->amount - (each->kind == EMULATE_SWAP)};
        for (size_t c = 0; c < f->count; c++)
            values[c] -= f->means[c];
        electrode_fault_apply(&fault, f->time, &e->random, values, f->count);
        for (size_t c = 0; c < f->count; c++)
            values[c] += f->means[c];
    }
}

bool feed_next(emulation *e, feed *f, float *values) {
    double now = emulation_now(e), taken = f->time + 1 / (f->rate * (1 + fault_at(e, EMULATE_DRIFT, f->time)));
    double burst = fault_at(e, EMULATE_BURSTS, now);
    double due = (burst > 0 ? ceil(taken / burst) * burst : taken) + fault_at(e, EMULATE_DELAY, now);
    if (due > now) {
        e->wake = fmin(e->wake, due);
        return false;
    }
    f->index++;
    f->time = taken;
    f->lost = fault_at(e, EMULATE_SILENCE, taken) || rng_uniform(&e->random) < fault_at(e, EMULATE_LOSS, taken);
    bool stuck = fault_at(e, EMULATE_STUCK, taken), railed = fault_at(e, EMULATE_RAIL, taken);
    for (size_t c = 0; c < f->count; c++) {
        if (f->streams[c] && !stuck)
            f->last[c] = value_at(f->streams[c], f->columns[c], f->index, f->rate);
        values[c] = railed ? RAILED : f->last[c];
    }
    if (f->electrodes && !railed && !stuck)
        spoil_electrodes(e, f, values);
    return true;
}
