/* The kinds of simulation: their settings, their order of cues and their events. */
#include "toolkit/sim/simulate.h"

#include "core/base/names.h"
#include "toolkit/sim/scene.h"

#include <stdio.h>
#include <string.h>

enum { MAX_TRIALS = 10000 };

#define LEAD_IN 3.0
#define LONGEST_COURSE 14400.0
#define DAISY_SITES "Fp1,Fp2,C3,C4,P7,P8,O1,O2,F7,F8,F3,F4,T7,T8,P3,P4"
#define EPOC_SITES "AF3,F7,F3,FC5,T7,P7,O1,O2,P8,T8,FC6,F4,F8,AF4"

typedef enum body { BODY_HEAD, BODY_FOREARM, BODY_PILOT } body;

typedef struct kind {
    const char *name;
    body body;
    response response;
    const char *channels;
    double rate;
    const char *const *labels;
    size_t most_classes, classes, trials;
    double trial_seconds, pause_seconds;
    const char *pause_label;
} kind;

static const char *const movements[] = {"left", "right", "up", "down"};
static const char *const grips[] = {"fist", "wave_in", "wave_out", "spread", "pinch", "pronate", "supinate"};
static const char *const keys[] = {"a", "b", "c", "d", "e",     "f",         "g",     "h",     "i",    "j", "k",
                                   "l", "m", "n", "o", "p",     "q",         "r",     "s",     "t",    "u", "v",
                                   "w", "x", "y", "z", "space", "backspace", "word1", "word2", "word3"};
static const char *const pictures[] = {"picture01", "picture02", "picture03", "picture04", "picture05", "picture06",
                                       "picture07", "picture08", "picture09", "picture10", "picture11", "picture12",
                                       "picture13", "picture14", "picture15", "picture16", "picture17", "picture18",
                                       "picture19", "picture20", "picture21", "picture22", "picture23", "picture24"};
static const char *const commands[] = {"hover", "forward", "back",        "left",        "right",
                                       "up",    "down",    "rotate_left", "rotate_right"};
/* In the order of the poses in arm.c. */
static const char *const gestures[] = {"start_stop", "left",     "right",       "up",           "down",
                                       "forward",    "backward", "rotate_left", "rotate_right", "unknown"};

#define LABELS(list) list, COUNT_OF(list)

static const kind kinds[] = {
    {"imagery", BODY_HEAD, RESPONSE_MOTOR, "FC1,FC2,C3,C4,Fz,Cz,CP1,CP2", 250, LABELS(movements), 2, 15, 4, 3.5,
     "rest"},
    {"emg", BODY_FOREARM, RESPONSE_NONE, NULL, 200, LABELS(grips), 5, 4, 3, 2, "rest"},
    {"ssvep", BODY_HEAD, RESPONSE_FLICKER, "O1,Oz,O2,PO7,PO3,POz,PO4,PO8", 250, LABELS(keys), 31, 1, 5, 2, NULL},
    {"erp", BODY_HEAD, RESPONSE_PICTURE, DAISY_SITES, 250, LABELS(pictures), 12, 5, 2, 1, NULL},
    {"pictures", BODY_HEAD, RESPONSE_RECALL, DAISY_SITES, 250, LABELS(pictures), 12, 5, 2, 1, NULL},
    {"commands", BODY_HEAD, RESPONSE_THOUGHT, EPOC_SITES, 256, LABELS(commands), 9, 2, 12, 2, NULL},
    {"gesture", BODY_PILOT, RESPONSE_NONE, EPOC_SITES, 128, LABELS(gestures), 10, 2, 3, 2, "hover"},
};

bool simulated_key_at(size_t index, simulated_key *key) {
    if (index >= COUNT_OF(keys))
        return false;
    *key = (simulated_key){keys[index], 6 + 0.23 * (double)index, fmod(0.35 * (double)index, 2) * PI};
    return true;
}

static bci_status find_kind(const char *name, const kind **out, bci_error *err) {
    suggestion near = {.wrong = name};
    for (*out = kinds; *out < kinds + COUNT_OF(kinds); ++*out) {
        if (names_match((*out)->name, name))
            return BCI_OK;
        suggestion_offer(&near, (*out)->name);
    }
    return fail_usage(err, "unknown kind of simulation \"%s\"; %s", name, suggestion_text(&near));
}

static bci_status complete_settings(const kind *k, simulation *s, bci_error *err) {
    if (s->channels && !k->channels)
        return fail_usage(err, "%s has no EEG, so its channels cannot be chosen", k->name);
    s->subject += !s->subject;
    s->session += !s->session;
    s->run += !s->run;
    s->classes = s->classes ? s->classes : k->classes;
    s->trials = s->trials ? s->trials : k->trials;
    s->channels = s->channels ? s->channels : k->channels;
    s->rate = s->rate != 0 ? s->rate : k->rate;
    s->mains = s->mains != 0 ? s->mains : 50;
    s->strength = s->strength != 0 ? s->strength : 1;
    if (s->classes < 2 || s->classes > k->most_classes)
        return fail_usage(err, "%s has 2 to %zu classes, not %zu", k->name, k->most_classes, s->classes);
    if (s->trials > MAX_TRIALS)
        return fail_usage(err, "a class may have at most %d trials, not %zu", MAX_TRIALS, s->trials);
    if (s->course && (s->course->scale == POOL_SAMPLES || s->course->scale == POOL_ITEMS))
        return fail(err, "%s: a course needs times in seconds; write rows of start, end and label", s->course->name);
    if (s->course && (s->course->count == 0 || s->course->count > MAX_TRIALS))
        return fail(err, "%s: a course has 1 to %d rows, not %zu", s->course->name, MAX_TRIALS, s->course->count);
    if (!(s->rate >= 100 && s->rate <= 16000))
        return fail_usage(err, "the rate must be 100 to 16000 Hz, not %g", s->rate);
    if (s->mains != 50 && s->mains != 60)
        return fail_usage(err, "the mains frequency must be 50 or 60 Hz, not %g", s->mains);
    if (!(s->strength > 0 && s->strength <= 10))
        return fail_usage(err, "the strength must be above 0 and at most 10, not %g", s->strength);
    return BCI_OK;
}

/* Cues begin on a sample of the first stream, as they do when a board carries the markers. */
static void add_cue(scene *s, double seconds, int action, const char *label, bool distracted) {
    double end = round((s->duration + seconds) * s->settings.rate) / s->settings.rate;
    s->cues[s->cue_count++] = (cue){s->duration, end - s->duration, action, label, distracted};
    s->duration = end;
}

/* What a pilot does after gesture number `trial`: back to hover, now and then a rest, and after every seventh gesture
 * about 20 s of distraction, which makes 30 % of the time. */
static void add_pilot_pause(scene *s, const kind *k, size_t trial, double seconds, rng *random) {
    add_cue(s, 0.8, ACTION_HOVER, "to_hover", false);
    add_cue(s, seconds, ACTION_HOVER, k->pause_label, false);
    if (trial % 4 == 1) {
        add_cue(s, 0.8, ACTION_REST, "to_relax", false);
        add_cue(s, 3, ACTION_REST, "relax", false);
        add_cue(s, 0.8, ACTION_HOVER, "to_hover", false);
    }
    if (trial % 7 == 4) {
        for (int i = 0; i < 6; i++) {
            int action = i % 2 ? ACTION_HOVER : (int)rng_below(random, s->settings.classes);
            add_cue(s, rng_between(random, 2.7, 4.3), action, NULL, true);
        }
    }
}

static int pause_of(const kind *k) {
    return k->body == BODY_PILOT ? ACTION_HOVER : ACTION_REST;
}

static bci_status plan_cues(scene *s, const kind *k, arena *memory, bci_error *err) {
    enum { MOST_CUES_PER_TRIAL = 12 };
    size_t classes = s->settings.classes, trials = classes * s->settings.trials, order[MAX_CLASSES];
    s->cues = ARENA_NEW(memory, cue, 1 + trials * MOST_CUES_PER_TRIAL);
    if (!s->cues)
        return fail_memory(err);
    rng random = rng_for(s->run_seed, "cues", 0);
    for (size_t i = 0; i < classes; i++)
        order[i] = i;
    add_cue(s, LEAD_IN, pause_of(k), k->pause_label, false);
    for (size_t trial = 0; trial < trials; trial++) {
        if (trial % classes == 0) /* in shuffled rounds, so that any stretch of the run is balanced */
            rng_shuffle(&random, order, classes);
        size_t class = order[trial % classes];
        add_cue(s, k->trial_seconds, (int)class, k->labels[class], false);
        double pause = k->pause_seconds * rng_between(&random, 0.85, 1.15);
        if (k->body == BODY_PILOT)
            add_pilot_pause(s, k, trial, pause, &random);
        else
            add_cue(s, pause, ACTION_REST, k->pause_label, false);
    }
    return BCI_OK;
}

static bci_status add_events(const scene *s, recording *r, bci_error *err) {
    for (size_t i = 0; i < s->cue_count; i++) {
        cue c = s->cues[i];
        while (c.distracted && i + 1 < s->cue_count && s->cues[i + 1].distracted)
            c.duration += s->cues[++i].duration;
        if (c.label || c.distracted)
            TRY(recording_add_event(r, c.onset, round(c.duration * s->settings.rate) / s->settings.rate,
                                    c.distracted ? "distracted" : c.label, err));
    }
    return BCI_OK;
}

static bci_status find_action(const kind *k, const char *label, int *action, bci_error *err) {
    static const struct {
        const char *label;
        int action;
    } pauses[] = {{"rest", ACTION_REST},      {"relax", ACTION_REST},     {"to_relax", ACTION_REST},
                  {"hover", ACTION_HOVER},    {"to_hover", ACTION_HOVER}, {"attentive", ACTION_NONE},
                  {"distracted", ACTION_NONE}};
    suggestion near = {.wrong = label};
    for (size_t i = 0; i < k->most_classes + COUNT_OF(pauses); i++) {
        const char *known = i < k->most_classes ? k->labels[i] : pauses[i - k->most_classes].label;
        *action = i < k->most_classes ? (int)i : pauses[i - k->most_classes].action;
        if (names_match(known, label))
            return BCI_OK;
        suggestion_offer(&near, known);
    }
    return fail(err, "a simulation of the kind %s cannot act out \"%s\"; %s", k->name, label, suggestion_text(&near));
}

static bci_status read_row(const kind *k, const pool_row *row, int *action, bci_error *err) {
    if (!(row->start >= 0 && row->duration > 0 && row->start + row->duration <= LONGEST_COURSE))
        return fail(err, "a row of a course needs a start and a later end, in seconds from 0 to %g", LONGEST_COURSE);
    return find_action(k, row->label, action, err);
}

/* Adds the cue that lasts until the next edge of any row. False if there is none. */
static bool follow_course(scene *s, const kind *k, const int *actions) {
    const pool_file *course = s->settings.course;
    double now = s->duration + 0.75 / s->settings.rate, next = INFINITY; /* past the edges that round to this sample */
    int action = pause_of(k);
    bool distracted = false;
    for (size_t i = 0; i < course->count; i++) {
        double start = course->rows[i].start, end = start + course->rows[i].duration;
        next = end > now ? fmin(next, start > now ? start : end) : next;
        if (start <= now && now < end) {
            action = actions[i] == ACTION_NONE ? action : actions[i];
            distracted |= names_match(course->rows[i].label, "distracted");
        }
    }
    if (isfinite(next))
        add_cue(s, next - s->duration, action, NULL, distracted);
    return isfinite(next);
}

static bci_status plan_course(scene *s, const kind *k, recording *r, bci_error *err) {
    const pool_file *course = s->settings.course;
    int *actions = ARENA_NEW(&r->memory, int, course->count);
    s->cues = ARENA_NEW(&r->memory, cue, 2 * course->count);
    if (!actions || !s->cues)
        return fail_memory(err);
    for (size_t i = 0; i < course->count; i++) {
        const pool_row *row = &course->rows[i];
        bci_status status = read_row(k, row, &actions[i], err);
        TRY(fail_at(err, status, "%s: line %zu", course->name, row->line));
        TRY(recording_add_event(r, row->start, row->duration, row->label, err));
    }
    while (follow_course(s, k, actions))
        continue;
    return s->cue_count ? BCI_OK : fail(err, "%s: the course ends before the first sample", course->name);
}

static bci_status add_tag(recording *r, const char *key, const char *format, size_t number, bci_error *err) {
    char value[32];
    snprintf(value, sizeof value, format, number);
    return recording_set_tag(r, key, value, err);
}

static bci_status perform(scene *s, const kind *k, recording *r, bci_error *err) {
    r->format = "simulated";
    TRY(s->settings.course ? plan_course(s, k, r, err) : plan_cues(s, k, &r->memory, err));
    TRY(k->body == BODY_FOREARM ? simulate_emg(s, r, err) : simulate_eeg(s, k->body == BODY_PILOT, r, err));
    if (k->body == BODY_PILOT)
        TRY(simulate_arm(s, r, err));
    if (!s->settings.course)
        TRY(add_events(s, r, err));
    TRY(recording_set_tag(r, "simulated", "yes", err));
    TRY(add_tag(r, "subject", "S%02zu", s->settings.subject, err));
    TRY(add_tag(r, "session", "%zu", s->settings.session, err));
    TRY(add_tag(r, "run", "run%zu", s->settings.run, err));
    return recording_finish(r, err);
}

bci_status simulate(const simulation *settings, recording **out, bci_error *err) {
    const kind *k;
    TRY(find_kind(settings->kind ? settings->kind : "imagery", &k, err));
    scene s = {.settings = *settings, .response = k->response};
    TRY(complete_settings(k, &s.settings, err));
    s.subject_seed = hash_mix(s.settings.seed, s.settings.subject);
    s.session_seed = hash_mix(s.subject_seed, s.settings.session);
    s.run_seed = hash_mix(s.session_seed, s.settings.run);

    recording *r;
    TRY(recording_new(k->name, &r, err));
    bci_status status = perform(&s, k, r, err);
    if (status == BCI_OK)
        *out = r;
    else
        recording_free(r);
    return status;
}
