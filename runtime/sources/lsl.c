/* One stream of the Lab Streaming Layer: a signal, or markers if it holds text or has no rate. */
#include "core/signal/markers.h"
#include "core/signal/text/text.h"
#include "core/signal/units.h"
#include "runtime/links/lsl_library.h"
#include "runtime/loop/source.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define WAIT_SECONDS 0.05
#define PATIENCE_SECONDS 3.0
#define OLD_SECONDS 60.0

enum { BUFFER_SECONDS = 10, MOST_FOUND = 64, MOST_HELD = 1024 };

typedef struct reader {
    source *source;
    const cJSON *settings;
    lsl_library lsl;
    lsl_inlet *inlet;
    recording *scratch; /* holds the stream's description and our arrays */
    int32_t count;
    double correction;
} reader;

static bool is_patient(const reader *r, double since) {
    return !source_stopping(r->source) && source_now(r->source) - since < PATIENCE_SECONDS;
}

static bool is_of_body(const reader *r, lsl_info *info) {
    channel_kind kind = channel_kind_guess(r->lsl.get_type(info));
    return kind == CHANNEL_EEG || kind == CHANNEL_EMG;
}

/* The streams that answer to everything the user gave. */
typedef struct candidates {
    lsl_info *found[MOST_FOUND];
    int32_t count;
} candidates;

static void forget(const reader *r, candidates *c) {
    while (c->count > 0)
        r->lsl.destroy_streaminfo(c->found[--c->count]);
}

static void collect(const reader *r, lsl_resolver *resolver, candidates *c) {
    const char *type = settings_text(r->settings, "type"), *id = settings_text(r->settings, "id");
    forget(r, c);
    for (int32_t i = 0, count = r->lsl.resolver_results(resolver, c->found, MOST_FOUND); i < count; i++) {
        lsl_info *info = c->found[i];
        if ((!type || !strcmp(r->lsl.get_type(info), type)) && (!id || !strcmp(r->lsl.get_source_id(info), id)))
            c->found[c->count++] = info;
        else
            r->lsl.destroy_streaminfo(info);
    }
}

/* A headset may give its EEG and its other sensors one name and id; then the EEG is meant. Any other choice is refused:
 * in a shared laboratory, the other stream is somebody else's head. */
static lsl_info *choose(const reader *r, const candidates *c) {
    lsl_info *chosen = NULL;
    for (int32_t i = 0; i < c->count; i++) {
        bool of_body = is_of_body(r, c->found[i]);
        if ((chosen && of_body) || strcmp(r->lsl.get_source_id(c->found[i]), r->lsl.get_source_id(c->found[0])) != 0)
            return NULL;
        chosen = of_body || c->count == 1 ? c->found[i] : chosen;
    }
    return chosen;
}

/* Streams answer one by one, so the first may be the accelerometer of a headset whose EEG is still to come. */
static bool may_be_side_streams(const reader *r, const candidates *c) {
    for (int32_t i = 0; i < c->count; i++)
        if (is_of_body(r, c->found[i]) || r->lsl.get_nominal_srate(c->found[i]) == 0)
            return false;
    return c->count == 0 || !settings_text(r->settings, "type");
}

static bci_status connect_inlet(reader *r, const char *property, const char *value, bci_error *err) {
    lsl_resolver *resolver = r->lsl.create_continuous_resolver_byprop(property, value, PATIENCE_SECONDS);
    candidates c = {0};
    for (double since = source_now(r->source); resolver && may_be_side_streams(r, &c) && is_patient(r, since);) {
        source_pause(r->source, 4 * WAIT_SECONDS);
        collect(r, resolver, &c);
    }
    if (resolver)
        r->lsl.destroy_continuous_resolver(resolver);
    lsl_info *chosen = choose(r, &c);
    int32_t count = c.count;
    r->inlet = chosen ? r->lsl.create_inlet(chosen, BUFFER_SECONDS, 1, false) : NULL;
    if (chosen && count > 1)
        source_notice(r->source, "%d streams have the %s \"%s\"; the one of type %s is used; add type= for another",
                      count, property, value, r->lsl.get_type(chosen));
    forget(r, &c);
    if (!chosen && count > 1)
        return fail_system(err, "several streams have the %s \"%s\"; choose by name, type= or id=", property, value);
    bool narrowed = strcmp(property, "type") != 0 && (settings_text(r->settings, "type") ||
                                                      (!strcmp(property, "name") && settings_text(r->settings, "id")));
    return r->inlet ? BCI_OK
                    : fail_system(err, "no stream has the %s \"%s\"%s", property, value,
                                  narrowed ? " and that type or id" : "");
}

/* Asks for the description and the clocks' difference, which take a moment each. */
static bci_status get_acquainted(reader *r, lsl_info **info, bci_error *err) {
    int32_t problem = LSL_TIMEOUT;
    for (double since = source_now(r->source); problem == LSL_TIMEOUT && is_patient(r, since);) {
        r->correction = r->lsl.time_correction(r->inlet, WAIT_SECONDS, &problem);
        if (!problem)
            *info = r->lsl.get_fullinfo(r->inlet, WAIT_SECONDS, &problem);
    }
    return *info ? BCI_OK : fail_system(err, "the stream is there but does not answer; is a firewall in the way?");
}

/* A stamp on the loop's clock. It is never in the future. */
static double time_of(reader *r, double stamp) {
    int32_t problem = 0;
    double correction = r->lsl.time_correction(r->inlet, 0, &problem);
    r->correction = problem ? r->correction : correction;
    double age = settings_bool(r->settings, "restamp") ? 0 : r->lsl.local_clock() - stamp - r->correction;
    return source_now(r->source) - (isfinite(age) ? fmax(age, 0) : 0);
}

static const char *clean(reader *r, const char *text) {
    const char *copy = text_from_bytes(&r->scratch->memory, text, strlen(text));
    return copy ? copy : "";
}

/* liblsl turns numbers into texts with all their digits, so they are read back and written as in a file. */
static void write_label(const reader *r, int format, char *const *texts, buffer *label) {
    double codes[MAX_CHANNELS];
    for (int32_t c = 0; c < r->count; c++) {
        const char *text = texts[c] ? texts[c] : "";
        codes[c] = strtod(text, NULL);
        if (format == LSL_STRING)
            buffer_format(label, c ? " %s" : "%s", text);
    }
    if (format != LSL_STRING)
        codes_label(codes, (size_t)r->count, format == LSL_FLOAT, label);
}

static bci_status read_markers(reader *r, lsl_info *info, bci_error *err) {
    const char *name = clean(r, r->lsl.get_name(info));
    char **texts = ARENA_NEW(&r->scratch->memory, char *, (size_t)r->count);
    if (!texts)
        return fail_memory(err);
    source_ready(r->source);
    int32_t problem = 0;
    while (!problem && !source_stopping(r->source)) {
        double stamp = r->lsl.pull_sample_str(r->inlet, texts, r->count, WAIT_SECONDS, &problem);
        arena memory = {0};
        buffer text = {0};
        if (stamp != 0)
            write_label(r, r->lsl.get_channel_format(info), texts, &text);
        const char *label =
            stamp != 0 && !text.failed ? text_from_bytes(&memory, text.size ? text.data : "", text.size) : NULL;
        if (label)
            source_marker_from(r->source, name, time_of(r, stamp), label);
        buffer_free(&text);
        arena_free(&memory);
        for (int32_t c = 0; c < r->count; c++) {
            r->lsl.destroy_string(texts[c]);
            texts[c] = NULL;
        }
    }
    return problem ? fail_system(err, "the stream has gone") : BCI_OK;
}

/* Every part of the description is optional, and liblsl answers "" for what is missing. */
static bci_status declare(reader *r, lsl_info *info, double *factors, size_t *id, bci_error *err) {
    const lsl_library *lsl = &r->lsl;
    const char *unit = settings_text(r->settings, "unit");
    stream *made;
    TRY(recording_add_stream(r->scratch, clean(r, lsl->get_name(info)), lsl->get_nominal_srate(info), (size_t)r->count,
                             &made, err));
    lsl_node *node = lsl->child(lsl->child(lsl->get_desc(info), "channels"), "channel");
    for (size_t c = 0; c < made->channel_count; c++, node = lsl->next_sibling_n(node, "channel")) {
        const char *label = clean(r, lsl->child_value_n(node, "label"));
        const char *type = lsl->child_value_n(node, "type");
        channel stated = {.name = *label ? label : made->channels[c].name,
                          .unit = clean(r, lsl->child_value_n(node, "unit")),
                          .kind = channel_kind_guess(*type ? type : lsl->get_type(info)),
                          .bad = span_is(span_of(lsl->child_value_n(node, "status")), "bad")};
        stated.unit = unit ? unit : stated.unit;
        TRY(recording_describe_channel(r->scratch, made, c, stated, false, &factors[c], err));
    }
    return source_stream(r->source, &(stream_offer){made->name, made->rate, made->channel_count, made->channels}, id,
                         err);
}

/* The first samples wait until their burst is over. They can then be spread over the time before it, as no later ones
 * need be. */
typedef struct first_burst {
    float *values; /* [MOST_HELD][channel] */
    size_t count;
    double time; /* of the newest */
    bool over;
} first_burst;

static void end_burst(reader *r, size_t id, double rate, first_burst *b) {
    for (size_t i = 0; i < b->count; i++)
        source_sample(r->source, id, b->values + i * (size_t)r->count, b->time - (double)(b->count - 1 - i) / rate,
                      NAN);
    b->over |= b->count > 0;
    b->count = 0;
}

static void take_sample(reader *r, size_t id, double rate, first_burst *b, const float *values, double time) {
    if (b->count == MOST_HELD || fabs(time - b->time) * rate > 0.5)
        end_burst(r, id, rate, b);
    if (b->over) {
        source_sample(r->source, id, values, time, NAN);
        return;
    }
    memcpy(b->values + b->count++ * (size_t)r->count, values, (size_t)r->count * sizeof *values);
    b->time = time;
}

static bci_status read_signal(reader *r, lsl_info *info, bci_error *err) {
    double *factors = ARENA_NEW(&r->scratch->memory, double, (size_t)r->count);
    float *values = ARENA_NEW(&r->scratch->memory, float, (size_t)r->count);
    first_burst first = {.values = ARENA_NEW(&r->scratch->memory, float, (MOST_HELD * (size_t)r->count))};
    double rate = r->lsl.get_nominal_srate(info);
    size_t id = 0;
    TRY(factors && values && first.values ? declare(r, info, factors, &id, err) : fail_memory(err));
    source_ready(r->source);
    int32_t problem = 0;
    for (double heard = source_now(r->source); !problem && is_patient(r, heard);) {
        double stamp = r->lsl.pull_sample_f(r->inlet, values, r->count, WAIT_SECONDS, &problem);
        if (stamp == 0) {
            end_burst(r, id, rate, &first);
            continue;
        }
        heard = source_now(r->source);
        double time = time_of(r, stamp);
        if (heard - time > OLD_SECONDS)
            return fail_system(err, "its stamps are %.0f s old; if they are not on LSL's clock, add the key restamp",
                               heard - time);
        for (int32_t c = 0; c < r->count; c++)
            values[c] = (float)(values[c] * factors[c]);
        take_sample(r, id, rate, &first, values, time);
    }
    end_burst(r, id, rate, &first);
    return source_stopping(r->source) ? BCI_OK : fail_system(err, "the stream %s", problem ? "has gone" : "is silent");
}

static bci_status read_stream(reader *r, lsl_info *info, bci_error *err) {
    r->count = r->lsl.get_channel_count(info);
    if (r->count < 1 || r->count > MAX_CHANNELS)
        return fail(err, "the stream has %d channels; it must have from 1 to %d", r->count, MAX_CHANNELS);
    TRY(recording_new("lsl", &r->scratch, err));
    bool markers = r->lsl.get_channel_format(info) == LSL_STRING || r->lsl.get_nominal_srate(info) == 0;
    return markers ? read_markers(r, info, err) : read_signal(r, info, err);
}

static bci_status run(source *s, const char *address, const cJSON *settings, bci_error *err) {
    const char *type = settings_text(settings, "type"), *id = settings_text(settings, "id");
    const char *value = *address ? address : id ? id : type;
    if (!value || strchr(value, '\''))
        return fail_usage(err, "name one stream, without an apostrophe: lsl:NAME, lsl,type=EEG or lsl,id=SOURCE_ID");
    reader r = {s, settings};
    lsl_info *info = NULL;
    TRY(lsl_load(&r.lsl, err));
    TRY(connect_inlet(&r, *address ? "name" : id ? "source_id" : "type", value, err));
    bci_status status = get_acquainted(&r, &info, err);
    if (status == BCI_OK) {
        status = read_stream(&r, info, err);
        r.lsl.destroy_streaminfo(info);
    }
    r.lsl.destroy_inlet(r.inlet);
    recording_free(r.scratch);
    return status;
}

static const setting settings[] = {
    {"type", SETTING_TEXT, NULL, "find the stream by its type, such as EEG or Markers"},
    {"id", SETTING_TEXT, NULL, "find it by its source id"},
    {"unit", SETTING_TEXT, NULL, "of its values, in place of what it says: V, mV, uV"},
    {"restamp", SETTING_BOOL, "false", "time samples by their arrival, for a sender whose stamps are wrong"},
    {0},
};

const source_type source_lsl = {
    .name = "lsl",
    .usage = "lsl:NAME",
    .summary = "a stream of the Lab Streaming Layer, of samples or of markers",
    .settings = settings,
    .run = run,
};
