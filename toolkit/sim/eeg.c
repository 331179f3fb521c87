/* EEG as a sum of sources, each of which an electrode hears less the further away it lies. Amplitudes are in µV. */
#include "core/signal/montage.h"
#include "toolkit/sim/scene.h"

#include <string.h>

enum { POLES = 5, MAX_SITES = 128 };

/* The mu and beta rhythms over the left hand area, the right one and the foot area come first, in that order. */
static const struct rhythm_plan {
    const char *site;
    double frequency, bandwidth, amplitude;
} rhythm_plans[] = {
    {"C3", 11, 2, 5},   {"C4", 11, 2, 5},   {"Cz", 11.5, 2, 3}, {"C3", 21, 6, 2.5},
    {"C4", 21, 6, 2.5}, {"Cz", 23, 6, 2},   {"O1", 10, 1.5, 8}, {"O2", 10, 1.5, 8},
    {"Pz", 9.5, 2, 5},  {"P7", 9.5, 2, 4},  {"P8", 9.5, 2, 4},  {"Fz", 6, 2, 4},
    {"F3", 18, 6, 2.5}, {"F4", 18, 6, 2.5}, {"T7", 28, 14, 2},  {"T8", 28, 14, 2},
};

/* What a picture evokes: P1, N170 on each side, P2 and P300. */
static const struct wave_plan {
    const char *site;
    double latency, width, amplitude;
} wave_plans[] = {{"Oz", 0.1, 0.02, 6},
                  {"P7", 0.17, 0.025, -7},
                  {"P8", 0.17, 0.025, -9},
                  {"Fz", 0.24, 0.04, 5},
                  {"Pz", 0.38, 0.08, 8}};

enum {
    MOTOR_RHYTHMS = 6,
    RHYTHMS = COUNT_OF(rhythm_plans),
    WAVES = COUNT_OF(wave_plans),
    PATCHES = 24,
    /* The order of the sources, after the rhythms: */
    SOURCE_WAVES = RHYTHMS,
    SOURCE_PATCHES = SOURCE_WAVES + WAVES,
    SOURCE_FLICKER = SOURCE_PATCHES + PATCHES,
    SOURCE_BLINK,
    SOURCES
};

/* White noise through a resonator, scaled to a deviation of 1. */
typedef struct rhythm {
    double feedback[2], drive, past[2];
    double amplitude, gain, target;
} rhythm;

typedef struct electrode {
    double weights[SOURCES], background[POLES];
    double offset, drift, hum, hum_phase;
} electrode;

typedef struct head {
    const scene *scene;
    double rate;
    rng random;
    double pole_steps[POLES], pole_gains[POLES], patches[PATCHES][POLES];
    rhythm rhythms[RHYTHMS];
    double skill; /* how clearly this subject responds */
    const cue *cue;
    double wave_sizes[WAVES], wave_delay, flicker_size, blink_onset, blink_size, restlessness, turning[2];
    size_t count;
    electrode electrodes[MAX_SITES];
} head;

static site nudge(site s, rng *random, double radians) {
    double x = s.x + radians * rng_normal(random), y = s.y + radians * rng_normal(random);
    double z = s.z + radians * rng_normal(random), length = sqrt(x * x + y * y + z * z);
    return (site){x / length, y / length, z / length};
}

static site source_site(const scene *s, int source) {
    site where = {0, 0, 1};
    if (source >= SOURCE_PATCHES && source < SOURCE_FLICKER) { /* a golden-angle spiral covers the scalp evenly */
        double z = 1 - 1.3 * (source - SOURCE_PATCHES + 0.5) / PATCHES, turn = source * PI * (3 - sqrt(5));
        where = (site){sqrt(1 - z * z) * cos(turn), sqrt(1 - z * z) * sin(turn), z};
    } else {
        montage_find(source < SOURCE_WAVES      ? rhythm_plans[source].site
                     : source < SOURCE_PATCHES  ? wave_plans[source - SOURCE_WAVES].site
                     : source == SOURCE_FLICKER ? "Oz"
                                                : "Nz",
                     &where);
    }
    rng random = rng_for(s->subject_seed, "anatomy", source);
    return nudge(where, &random, 0.08);
}

static void attach_electrode(const scene *s, electrode *e, site where, int index) {
    rng random = rng_for(s->session_seed, "electrode", index), run = rng_for(s->run_seed, "electrode", index);
    where = nudge(where, &random, 0.03);
    double contact = rng_factor(&random, 0.06) * rng_factor(&run, 0.02);
    for (int source = 0; source < SOURCES; source++) {
        double distance = site_distance(where, source_site(s, source)) / 0.6;
        e->weights[source] = contact / pow(1 + distance * distance, 1.5);
    }
    /* The EPOC is AC-coupled around the middle of its range; other amplifiers pass the electrodes' own potential. */
    bool epoc = s->response == RESPONSE_NONE || s->response == RESPONSE_THOUGHT;
    e->offset = epoc ? 4200 + 100 * rng_normal(&random) : 12000 * rng_normal(&random) + 500 * rng_normal(&run);
    e->hum = (epoc ? 1 : 8) * rng_factor(&random, 0.3);
    e->hum_phase = 0.3 * rng_normal(&random);
}

static bci_status attach_electrodes(head *h, recording *r, bool gyroscope, stream **out, bci_error *err) {
    const char *list = h->scene->settings.channels;
    h->count = 1;
    for (const char *c = list; *c; c++)
        h->count += *c == ',';
    if (h->count > MAX_SITES)
        return fail_usage(err, "at most %d EEG channels can be simulated", MAX_SITES);
    TRY(recording_add_stream(r, "eeg", h->rate, h->count + (gyroscope ? 2 : 0), out, err));
    for (size_t c = 0; c < h->count; c++) {
        list += strspn(list, " ");
        size_t length = strcspn(list, ",");
        const char *name = arena_text_n(&r->memory, list, length);
        list += length + 1;
        site where;
        if (!name)
            return fail_memory(err);
        if (!montage_find(name, &where))
            return fail_usage(err, "\"%s\" is no site of the 10-10 system; give names such as C3,Cz,C4", name);
        attach_electrode(h->scene, &h->electrodes[c], where, (int)c);
        TRY(recording_set_channel(r, *out, c, name, "uV", CHANNEL_EEG, err));
    }
    for (size_t axis = 0; gyroscope && axis < 2; axis++)
        TRY(recording_set_channel(r, *out, h->count + axis, axis ? "GYROY" : "GYROX", "", CHANNEL_MOTION, err));
    return BCI_OK;
}

static void tune(head *h) {
    rng subject = rng_for(h->scene->subject_seed, "rhythms", 0), run = rng_for(h->scene->run_seed, "rhythms", 0);
    h->skill = h->scene->settings.strength * rng_between(&subject, 0.75, 1.25);
    double pace = rng_between(&subject, 0.9, 1.1), exponent = rng_between(&subject, 1.1, 1.5);
    /* Low-passes two octaves apart, each weaker than the last, add up to a power that falls as 1 / f^exponent. */
    for (int p = 0; p < POLES; p++) {
        double corner = 0.25 * pow(4, p);
        h->pole_steps[p] = 1 - exp(-2 * PI * corner / h->rate);
        h->pole_gains[p] = 0.55 * pow(corner / 10, -exponent / 2) * sqrt(h->rate / 2);
    }
    for (int i = 0; i < RHYTHMS; i++) {
        const struct rhythm_plan *plan = &rhythm_plans[i];
        double radius = exp(-PI * plan->bandwidth / h->rate);
        double a = 2 * radius * cos(2 * PI * plan->frequency * pace / h->rate), b = -radius * radius;
        h->rhythms[i] = (rhythm){{a, b}, sqrt((1 + b) * ((1 - b) * (1 - b) - a * a) / (1 - b)), .gain = 1};
        h->rhythms[i].amplitude = plan->amplitude * rng_factor(&subject, 0.15) * rng_factor(&run, 0.05);
    }
}

static double background(head *h, double state[POLES]) {
    double white = rng_noise(&h->random), sum = 0;
    for (int p = 0; p < POLES; p++)
        sum += h->pole_gains[p] * (state[p] += h->pole_steps[p] * (white - state[p]));
    return sum;
}

/* The logarithm of the factor by which a class changes a rhythm. Imagining a hand weakens the rhythms of the opposite
 * side (Pfurtscheller and Lopes da Silva, Clin Neurophysiol 110, 1999); "up" is both hands and "down" the feet.
 * Pictures and thoughts have a pattern that is each subject's own. */
static double class_effect(const scene *s, int action, int index) {
    static const double motor[][3] = {{-0.15, -0.6, -0.1}, {-0.6, -0.15, -0.1}, {-0.6, -0.6, 0}, {0.15, 0.15, -0.7}};
    if (s->response == RESPONSE_MOTOR)
        return index < MOTOR_RHYTHMS ? motor[action][index % 3] : 0;
    if (s->response == RESPONSE_FLICKER) /* looking hard at something blocks the alpha rhythm */
        return index >= MOTOR_RHYTHMS && rhythm_plans[index].frequency < 13 ? -0.6 : 0;
    rng pattern = rng_for(s->subject_seed, "pattern", action * RHYTHMS + index);
    return s->response == RESPONSE_NONE ? 0 : 0.4 * rng_normal(&pattern);
}

static void begin_cue(head *h, const cue *c) {
    h->cue = c;
    bool active = c->action >= 0;
    double effort = active ? h->skill * rng_between(&h->random, 0.4, 1.4) : 0;
    for (int i = 0; i < RHYTHMS; i++) {
        double change = active ? effort * class_effect(h->scene, c->action, i) : 0;
        if (c->distracted && i >= MOTOR_RHYTHMS)
            change += 0.7 * h->skill;
        h->rhythms[i].target = exp(fmin(change, 2)) * rng_factor(&h->random, 0.18);
    }
    rng pattern = rng_for(h->scene->subject_seed, "waves", c->action);
    for (int i = 0; i < WAVES; i++)
        h->wave_sizes[i] = active && h->scene->response == RESPONSE_PICTURE
                               ? wave_plans[i].amplitude * (1 + effort * rng_normal(&pattern))
                               : 0;
    h->wave_delay = 0.01 * rng_normal(&h->random);
    h->flicker_size = h->scene->response == RESPONSE_FLICKER ? 6 * effort : 0;
}

static double bump(double time, double width) {
    return fabs(time) < 5 * width ? exp(-time * time / (2 * width * width)) : 0;
}

/* The visual cortex follows the flicker about 130 ms late, with harmonics. */
static double flicker(const head *h, double since_cue) {
    simulated_key key;
    double time = since_cue - 0.13;
    if (h->flicker_size == 0 || time < 0 || !simulated_key_at((size_t)h->cue->action, &key))
        return 0;
    double phase = 2 * PI * key.frequency * time + key.phase;
    return h->flicker_size * fmin(1, time / 0.1) * (sin(phase) + 0.5 * sin(2 * phase) + 0.2 * sin(3 * phase));
}

static double blink(head *h, double time) {
    if (time > h->blink_onset + 0.7) {
        h->blink_onset = time + 0.5 - (h->cue->distracted ? 1.5 : 4) * log(1 - rng_uniform(&h->random));
        h->blink_size = 300 * rng_factor(&h->random, 0.2);
    }
    double since = time - h->blink_onset;
    return h->blink_size * bump(since - 0.2, since < 0.2 ? 0.04 : 0.09); /* the lid closes faster than it opens */
}

static void step_sources(head *h, double time, double sources[SOURCES]) {
    for (int i = 0; i < RHYTHMS; i++) {
        rhythm *y = &h->rhythms[i];
        double value = y->feedback[0] * y->past[0] + y->feedback[1] * y->past[1] + y->drive * rng_noise(&h->random);
        y->past[1] = y->past[0];
        y->past[0] = value;
        sources[i] = value * y->amplitude * follow(&y->gain, y->target, 0.3 * h->rate);
    }
    double since_cue = time - h->cue->onset;
    for (int i = 0; i < WAVES; i++)
        sources[SOURCE_WAVES + i] =
            h->wave_sizes[i] * bump(since_cue - wave_plans[i].latency - h->wave_delay, wave_plans[i].width);
    for (int i = 0; i < PATCHES; i++)
        sources[SOURCE_PATCHES + i] = background(h, h->patches[i]);
    sources[SOURCE_FLICKER] = flicker(h, since_cue);
    sources[SOURCE_BLINK] = blink(h, time);
}

/* Fills the EEG and, after it, the two axes of the gyroscope, in counts about 2045 as the EPOC gives them. */
static void step(head *h, double time, float *values) {
    double sources[SOURCES];
    step_sources(h, time, sources);
    double mains = h->scene->settings.mains, hum_phase = 2 * PI * mains * time + sin(0.1 * time);
    for (size_t c = 0; c < h->count; c++) {
        electrode *e = &h->electrodes[c];
        double sum = e->offset + 0.3 * background(h, e->background) + 0.8 * rng_noise(&h->random);
        sum += 15 * wander(&e->drift, &h->random, 60 * h->rate);
        if (2 * mains < h->rate) /* above that, the amplifier's own filter removes it */
            sum += e->hum * sin(hum_phase + e->hum_phase);
        for (int source = 0; source < SOURCES; source++)
            sum += e->weights[source] * sources[source];
        values[c] = (float)sum;
    }
    follow(&h->restlessness, h->cue->distracted ? 2 + 6 * h->skill : 2, 0.5 * h->rate);
    for (size_t axis = 0; axis < 2; axis++)
        values[h->count + axis] =
            (float)(2045 + h->restlessness * wander(&h->turning[axis], &h->random, 0.4 * h->rate));
}

bci_status simulate_eeg(const scene *s, bool gyroscope, recording *r, bci_error *err) {
    head *h = ARENA_NEW(&r->memory, head, 1);
    if (!h)
        return fail_memory(err);
    h->scene = s;
    h->rate = s->settings.rate;
    h->random = rng_for(s->run_seed, "eeg", 0);
    stream *out;
    TRY(attach_electrodes(h, r, gyroscope, &out, err));
    tune(h);
    size_t sample = 0;
    for (const cue *c = s->cues; c < s->cues + s->cue_count; c++) {
        begin_cue(h, c);
        for (size_t end = (size_t)round((c->onset + c->duration) * h->rate); sample < end; sample++) {
            float values[MAX_SITES + 2];
            step(h, (double)sample / h->rate, values);
            TRY(stream_append_regular(out, values, 0, sample, 1, err));
        }
    }
    return BCI_OK;
}
