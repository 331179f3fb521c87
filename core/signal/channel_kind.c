#include "core/signal/channel_kind.h"

#include "core/signal/text/text.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum { WORD_SIZE = 48 };

bool channel_kind_is_signal(channel_kind kind) {
    return kind <= CHANNEL_ECG;
}

/* Names */

typedef struct vocabulary {
    channel_kind kind;
    const char *words; /* as for word_is_listed */
} vocabulary;

static const vocabulary spelled_words[] = {
    {CHANNEL_QUALITY, "cq rawcq eq hsi quality impedance* battery* interpolated headbandon rssi"},
    {CHANNEL_MARKER, "marker* trigger* trig dtrig status stim sti event events sync annotation*"},
    {CHANNEL_TIME, "time timestamp* times clock unixtime seconds"},
    {CHANNEL_COUNTER, "counter* index sampleindex package* packet*"},
    {CHANNEL_OTHER, "pow delta theta alpha beta gamma resp* temp temperature sao2 spo2 pleth ppg* gsr* eda ergo "
                    "erg1 erg2 other analog digital"},
    {CHANNEL_MOTION, "gyro* acc accx accy accz accel* magx magy magz magnet* mot quat* orientation* roll pitch yaw"},
    {CHANNEL_EOG, "eog* heog* veog* leog reog ieog"},
    {CHANNEL_ECG, "ecg* ekg*"},
    {CHANNEL_EMG, "emg* semg*"},
    {CHANNEL_EEG, "eeg*"},
    {0},
};

/* Further words for what is no measurement. Only "index" is in doubt, as it is also a finger. */
static const vocabulary short_words[] = {
    {CHANNEL_QUALITY, "flag flags valid validity validation invalid interpolate batt"},
    {CHANNEL_MARKER, "trg* trigs trigin trigout ttl* mrk mkr mark marks evt stimulus* restimulus stimcode stimtype "
                     "eventid eventcode hardwaremarker* cue cues din digin photodiode photo button* keypress"},
    {CHANNEL_TIME, "tstamp epochtime systime sysclock millis micros uptime elapsed"},
    {CHANNEL_COUNTER, "seq nseq sequence frame subframe idx cnt samplecount* samplenum* repetition rerepetition"},
    {CHANNEL_OTHER, "label labels class classes classlabel classid targetcode samplerate samplingrate srate"},
    {0},
};

static channel_kind look_up(const vocabulary *in, const char *word) {
    while (in->words && !word_is_listed(in->words, word))
        in++;
    return in->words ? in->kind : CHANNEL_SIGNAL;
}

/* A place of the 10-20, 10-10 or 10-5 system: "fp1", "cz", "fcc3h". Past 10, "c17" is a socket of an amplifier. */
static bool is_site(const char *word) {
    char row[WORD_SIZE] = "";
    size_t letters = strcspn(word, "z0123456789");
    memcpy(row, word, letters);
    return word_is_listed("n fp af f fc ft c t cp tp p po o i afp aff ffc fft fcc ftt ccp ttp cpp tpp ppo poo oi",
                          row) &&
           word_is_listed("z 1 2 3 4 5 6 7 8 9 10 1h 2h 3h 4h 5h 6h 7h 8h 9h 10h", word + letters);
}

/* Whether a part of a joined name ends before `at`: Hardware|Marker, STI|014, LSL|Time. */
static bool is_joint(const unsigned char *at) {
    return !isdigit(at[-1]) != !isdigit(at[0]) || (isupper(at[0]) && (islower(at[-1]) || islower(at[1])));
}

/* Takes the next word in lower case, and returns what follows it. */
static const char *take_word(const char *name, bool at_joints, char word[WORD_SIZE]) {
    const unsigned char *at = (const unsigned char *)name;
    size_t length = 0;
    while (*at && !isalnum(*at))
        at++;
    for (; isalnum(*at) && !(at_joints && length > 0 && is_joint(at)); at++)
        if (length < WORD_SIZE - 1)
            word[length++] = (char)tolower(*at);
    word[length] = '\0';
    return (const char *)at;
}

/* The first word that tells decides: "CQ_AF3" is a score and "POW.AF3.Theta" a band power. But "EEG.Counter" and
 * "EEG EOG1" are what their later word says. */
channel_kind channel_kind_spelled(const char *name) {
    channel_kind found = CHANNEL_SIGNAL;
    for (char word[WORD_SIZE]; *name;) {
        name = take_word(name, false, word);
        channel_kind kind = look_up(spelled_words, word);
        if (kind != CHANNEL_SIGNAL && kind != CHANNEL_EEG)
            return kind;
        if (kind == CHANNEL_EEG || is_site(word))
            found = CHANNEL_EEG;
    }
    return found;
}

int channel_class_rank(const char *name) {
    span word = span_of(name ? name : "");
    return span_is(word, "label|labels|class|classes|target|eyedetection") ? CLASS_NAME_SURE
           : span_is(word, "gesture|condition|category|state|task")        ? CLASS_NAME_POSSIBLE
                                                                           : CLASS_NAME_NO;
}

bool channel_tells_validity(const char *name) {
    return span_is(span_of(name), "valid|validity|validation|validation indicator|validationindicator|is_valid");
}

/* The kind of a name that stands for no measurement at all, else CHANNEL_SIGNAL. */
static channel_kind bookkeeping_kind(const char *name) {
    channel_kind spelled = channel_kind_spelled(name);
    if (spelled > CHANNEL_EEG && spelled <= CHANNEL_MOTION) /* "EMG trigger finger" */
        return CHANNEL_SIGNAL;
    if (channel_class_rank(name) != CLASS_NAME_NO ||
        span_is(span_of(name), "epoch|trial|block|run|session|subject|sampling rate|sample rate"))
        return CHANNEL_OTHER;
    char word[WORD_SIZE];
    for (int at_joints = 0; at_joints < 2; at_joints++)
        for (const char *rest = name; *rest;) {
            rest = take_word(rest, at_joints, word);
            channel_kind kind = look_up(spelled_words, word);
            if (kind >= CHANNEL_MARKER && kind != CHANNEL_OTHER && strcmp(word, "index") != 0)
                return kind;
            if ((kind = look_up(short_words, word)) != CHANNEL_SIGNAL)
                return kind;
        }
    return CHANNEL_SIGNAL;
}

channel_kind channel_kind_checked(const char *name, channel_kind chosen) {
    channel_kind named = channel_kind_is_signal(chosen) ? bookkeeping_kind(name) : CHANNEL_SIGNAL;
    return named != CHANNEL_SIGNAL ? named : chosen;
}

channel_kind channel_kind_guess(const char *name) {
    return channel_kind_checked(name, channel_kind_spelled(name));
}

channel_kind channel_kind_decide(const char *name, channel_kind declared) {
    channel_kind named = channel_kind_guess(name);
    if (named == CHANNEL_COUNTER && declared == CHANNEL_EMG)
        return channel_kind_checked(name, declared);
    bool says_more = declared == CHANNEL_SIGNAL || (declared == CHANNEL_EEG && named != CHANNEL_SIGNAL);
    return says_more || !channel_kind_is_signal(named) ? named : declared;
}

/* Values */

enum { LEAST_SAMPLES = 64, GLANCE = 256, FEW_LEVELS = 16, LEAST_RISES = 16, RELEASE_EVERY = 1 << 13 };

/* How a channel moves. Missing values are passed over. */
typedef struct course {
    size_t samples, rises, falls;
    size_t steady;  /* rises that are about as large as the one before */
    size_t returns; /* steps to the first value, where a trigger idles */
    float first, last, low, high, rise;
    float levels[FEW_LEVELS + 1];
    size_t level_count;
} course;

static void add_value(course *c, float value) {
    float step = value - c->last;
    c->rises += step > 0;
    c->falls += step < 0;
    c->steady += step > 0 && fabsf(step - c->rise) < 0.3F * step;
    c->rise = step > 0 ? step : c->rise;
    c->returns += value == c->first;
    c->first = isnan(c->first) ? value : c->first;
    c->last = value;
    c->low = fminf(c->low, value);
    c->high = fmaxf(c->high, value);
    size_t level = 0;
    while (level < c->level_count && c->levels[level] != value)
        level++;
    if (level == c->level_count && level <= FEW_LEVELS)
        c->levels[c->level_count++] = value;
}

static course follow(const stream *s, size_t column, size_t samples) {
    course c = {.samples = samples, .first = NAN, .last = NAN, .low = NAN, .high = NAN, .rise = NAN};
    for (size_t i = 0; i < samples; i++) {
        float value = s->values[i * s->channel_count + column];
        if (isfinite(value) && value != c.last)
            add_value(&c, value);
        if (i % RELEASE_EVERY == RELEASE_EVERY - 1)
            stream_release(s, i);
    }
    return c;
}

static channel_kind kind_of_course(const course *c) {
    size_t changes = c->rises + c->falls;
    bool counts = c->rises >= LEAST_RISES && c->falls * 10 <= c->rises && c->steady * 4 >= c->rises * 3;
    if (counts && c->rise > 0.7F && c->rise < 2.6F)
        return CHANNEL_COUNTER;
    /* A float holds a Unix time so coarsely that it steps only every two minutes. */
    if (counts || (c->falls == 0 && c->rises >= (c->low > 1e9F ? 1 : LEAST_RISES)))
        return CHANNEL_TIME;
    bool rests = c->level_count <= FEW_LEVELS && changes * 20 <= c->samples;
    bool pulses =
        (c->first == c->low || c->first == c->high) && c->returns * 5 >= changes * 2 && changes * 5 <= c->samples;
    /* Codes have at most 16 bits. An electrode that jumps between its rails is a faulty signal. */
    bool codes = c->low > -1000 && c->high < 70000;
    return changes >= 2 && codes && (rests || pulses) ? CHANNEL_MARKER : CHANNEL_SIGNAL;
}

/* The first samples are enough to tell nearly every signal, so a long recording is not read to its end. */
static bool is_lively(const stream *s, size_t column) {
    course c = follow(s, column, s->samples < GLANCE ? s->samples : GLANCE);
    return (c.rises + c.falls) * 2 > c.samples && c.falls * 5 > c.rises;
}

/* Values tell only by contrast: a recording with no lively signal may be a test pattern, or from a coarse sensor. */
static bool has_lively_signal(const recording *r) {
    for (size_t i = 0; i < r->stream_count; i++)
        for (size_t c = 0; c < r->streams[i]->channel_count; c++)
            if (channel_kind_is_signal(r->streams[i]->channels[c].kind) && is_lively(r->streams[i], c))
                return true;
    return false;
}

/* A data set keeps the warnings of its recordings, so they may be there already. */
static bci_status note_once(recording *r, const char *before, const channel *c, const char *after, bci_error *err) {
    char text[sizeof err->message];
    snprintf(text, sizeof text, "%schannel \"%.100s\" %s, so training leaves it out", before, c->name, after);
    for (size_t i = 0; i < r->warning_count; i++)
        if (strcmp(r->warnings[i], text) == 0)
            return BCI_OK;
    return recording_warn(r, err, "%s", text);
}

static bci_status settle_by_values(recording *r, stream *s, size_t column, bci_error *err) {
    static const char *const reasons[CHANNEL_KIND_COUNT] = {
        [CHANNEL_MARKER] = "rests on a few levels, like a trigger or a column of classes",
        [CHANNEL_COUNTER] = "counts the samples",
        [CHANNEL_TIME] = "rises like a clock"};
    channel *c = &s->channels[column];
    if (!channel_kind_is_signal(c->kind) || s->samples < LEAST_SAMPLES || is_lively(s, column))
        return BCI_OK;
    course whole = follow(s, column, s->samples);
    channel_kind found = kind_of_course(&whole);
    if (found == CHANNEL_SIGNAL)
        return BCI_OK;
    c->kind = found;
    return note_once(r, "", c, reasons[found], err);
}

bci_status recording_settle_channels(recording *r, bci_error *err) {
    for (size_t i = 0; i < r->stream_count; i++)
        for (channel *c = r->streams[i]->channels; c < r->streams[i]->channels + r->streams[i]->channel_count; c++) {
            c->kind = channel_kind_checked(c->name, c->kind);
            if (c->bad)
                TRY(note_once(r, "the recording marks ", c, "as bad", err));
        }
    bool contrast = has_lively_signal(r);
    for (size_t i = 0; contrast && i < r->stream_count; i++)
        for (size_t c = 0; c < r->streams[i]->channel_count; c++)
            TRY(settle_by_values(r, r->streams[i], c, err));
    return BCI_OK;
}
