#include "core/signal/units.h"

#include <ctype.h>
#include <string.h>

enum { WORD_SIZE = 48 };

/* Whether `word` is one of the words in "a b c"; an entry that ends in * stands for any ending. */
static bool listed(const char *list, const char *word) {
    while (*list) {
        const char *letter = word;
        for (; *letter && *list == *letter && *list != ' ' && *list != '*'; list++)
            letter++;
        if (*list == '*' || (*letter == '\0' && (*list == ' ' || *list == '\0')))
            return true;
        while (*list && *list++ != ' ') {
        }
    }
    return false;
}

/* In lower case, without spaces and brackets. */
static void plain_unit(const char *unit, char plain[WORD_SIZE]) {
    size_t length = 0;
    for (; *unit && length < WORD_SIZE - 1; unit++)
        if (!strchr(" \t[]()_-\"", *unit))
            plain[length++] = (char)tolower((unsigned char)*unit);
    plain[length] = '\0';
}

double unit_microvolts(const char *unit) {
    static const struct {
        const char *prefixes;
        double factor;
    } scales[] = {
        {"m milli", 1e3},
        {"n nano", 1e-3},
        {"p pico", 1e-6},
        {"k kilo", 1e9},
        /* The micro sign and mu in UTF-8, Latin-1, DOS and Shift JIS, then what careless conversions leave of them. */
        {"u micro mikro mu mc \xc2\xb5 \xce\xbc \xce\x9c \xb5 \xe6 \x83\xca \xc3\xa6 \xc3\x82\xc2\xb5 \xc3\x8e\xc2\xbc "
         "\xc6\x92\xc3\x8a \xef\xbf\xbd . ? ??",
         1},
    };
    char plain[WORD_SIZE];
    plain_unit(unit, plain);
    char *volt = strrchr(plain, 'v');
    if (!volt || !listed("v volt volts", volt))
        return 0;
    *volt = '\0';
    for (size_t i = 0; i < COUNT_OF(scales); i++)
        if (listed(scales[i].prefixes, plain))
            return scales[i].factor;
    return volt == plain ? 1e6 : 0;
}

bool unit_is_known(const char *unit) {
    char plain[WORD_SIZE];
    plain_unit(unit, plain);
    return unit_microvolts(unit) > 0 ||
           listed("count* int8* g mg m/s* deg* \xc2\xb0* rad* quaternion % percent s ms us \xc2\xb5s second* hz bpm "
                  "mmhg cmh2o ohm* kohm* c k n m cm mm l/* t ut ft db bel* boolean au a.u. normali*",
                  plain);
}

/* A place of the 10-20, 10-10 or 10-5 system: "fp1", "cz", "fcc3h". Past 10, "c17" is a socket of an amplifier. */
static bool is_site(const char *word) {
    char row[WORD_SIZE] = "";
    size_t letters = strcspn(word, "z0123456789");
    memcpy(row, word, letters);
    return listed("n fp af f fc ft c t cp tp p po o i afp aff ffc fft fcc ftt ccp ttp cpp tpp ppo poo oi", row) &&
           listed("z 1 2 3 4 5 6 7 8 9 10 1h 2h 3h 4h 5h 6h 7h 8h 9h 10h", word + letters);
}

static channel_kind kind_of_word(const char *word) {
    /* The first word that tells decides: "CQ_AF3" is a score and "POW.AF3.Theta" a band power. */
    static const struct {
        channel_kind kind;
        const char *words;
    } kinds[] = {
        {CHANNEL_QUALITY, "cq rawcq eq hsi quality impedance* battery* interpolated headbandon rssi"},
        {CHANNEL_MARKER, "marker* trigger* trig dtrig status stim sti event events sync annotation*"},
        {CHANNEL_TIME, "time timestamp* times clock unixtime seconds"},
        {CHANNEL_COUNTER, "counter* index sampleindex package* packet*"},
        {CHANNEL_OTHER, "pow delta theta alpha beta gamma resp* temp temperature sao2 spo2 pleth ppg* gsr* eda ergo "
                        "erg1 erg2 other analog digital"},
        {CHANNEL_MOTION,
         "gyro* acc accx accy accz accel* magx magy magz magnet* mot quat* orientation* roll pitch yaw"},
        {CHANNEL_EOG, "eog* heog* veog* leog reog ieog"},
        {CHANNEL_ECG, "ecg* ekg*"},
        {CHANNEL_EMG, "emg* semg*"},
        {CHANNEL_EEG, "eeg*"},
    };
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (listed(kinds[i].words, word))
            return kinds[i].kind;
    return is_site(word) ? CHANNEL_EEG : CHANNEL_SIGNAL;
}

channel_kind channel_kind_guess(const char *name) {
    channel_kind found = CHANNEL_SIGNAL;
    while (*name) {
        char word[WORD_SIZE] = "";
        for (size_t length = 0; isalnum((unsigned char)*name); name++)
            if (length < WORD_SIZE - 1)
                word[length++] = (char)tolower((unsigned char)*name);
        name += *name != '\0';
        channel_kind kind = kind_of_word(word);
        /* "EEG.Counter" and "EEG EOG1" are what their later word says. */
        if (kind != CHANNEL_SIGNAL && kind != CHANNEL_EEG)
            return kind;
        if (kind == CHANNEL_EEG)
            found = kind;
    }
    return found;
}

bool channel_kind_is_signal(channel_kind kind) {
    return kind <= CHANNEL_ECG;
}

bci_status recording_describe_channel(recording *r, stream *s, size_t index, channel stated, bool unit_overruled,
                                      double *factor, bci_error *err) {
    channel_kind kind = stated.kind == CHANNEL_SIGNAL ? channel_kind_guess(stated.name) : stated.kind;
    double microvolts = unit_microvolts(stated.unit);
    const char *unit = stated.unit;
    *factor = 1;
    if (microvolts == 1 && !channel_kind_is_signal(kind) && kind != CHANNEL_OTHER) {
        unit = "";
    } else if (microvolts > 0) {
        unit = "uV";
        *factor = unit_overruled && channel_kind_is_signal(kind) ? 1 : microvolts;
    }
    return recording_set_channel(r, s, index, stated.name, unit, kind, err);
}
