#include "toolkit/evaluate/audit/steps.h"

#include <math.h>
#include <stdint.h>

enum { LEAST_TRIALS = 6 };

/* The share of a level's variance that the classes must explain. The envelope of a muscle rightly follows the gesture,
 * but varies with the effort. */
#define EEG_SHARE 0.9
#define OTHER_SHARE 0.98

typedef struct moments {
    double count, mean, squares; /* about the mean */
} moments;

static void add(moments *m, double value) {
    if (!isfinite(value))
        return;
    double from_old = value - m->mean;
    m->mean += from_old / ++m->count;
    m->squares += from_old * (value - m->mean);
}

void steps_centre(step_trial *trials, size_t count, size_t channel_count) {
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && trials[end].recording == trials[first].recording)
            end++;
        for (size_t c = 0; c < channel_count; c++) {
            moments cue = {0}, during = {0};
            for (size_t i = first; i < end; i++) {
                add(&cue, trials[i].levels[c].cue);
                add(&during, trials[i].levels[c].during);
            }
            for (size_t i = first; i < end; i++) {
                trials[i].levels[c].usual_cue = cue.mean;
                trials[i].levels[c].usual_during = during.mean;
            }
        }
    }
}

double step_value(const step_trial *t, step_choice of) {
    const step_levels *l = &t->levels[of.channel];
    const double references[STEP_REFERENCE_COUNT] = {
        [STEP_FROM_BEFORE] = l->before, [STEP_FROM_USUAL] = of.at_cue ? l->usual_cue : l->usual_during};
    return (of.at_cue ? l->cue : l->during) - references[of.reference];
}

/* Also sets the variance. 0 for a level that differs mainly between recordings, which is an offset and no step. */
static double share_explained(const step_trial *trials, size_t count, step_choice *of) {
    moments all = {0}, classes[MAX_CLASSES] = {0}, in_recording = {0};
    double within_classes = 0, within_recordings = 0;
    size_t distinct = 0, last = SIZE_MAX;
    for (const step_trial *t = trials; t < trials + count; t++) {
        double value = t->trained ? step_value(t, *of) : NAN;
        add(&all, value);
        add(&classes[t->label], value);
        add(&in_recording, value);
        distinct += isfinite(value) && t->trial != last;
        last = isfinite(value) ? t->trial : last;
        if (t + 1 == trials + count || t[1].recording != t->recording) {
            within_recordings += in_recording.squares;
            in_recording = (moments){0};
        }
    }
    size_t known = 0;
    for (size_t k = 0; k < MAX_CLASSES; k++) {
        within_classes += classes[k].squares;
        known += classes[k].count > 0;
    }
    if (distinct < LEAST_TRIALS || distinct < 2 * known || !(within_recordings * 2 > all.squares))
        return 0;
    of->variance = all.squares / all.count;
    return 1 - within_classes / all.squares;
}

bool steps_choose(const step_trial *trials, size_t count, const stream *s, step_choice *out) {
    size_t stepping = 0, signals = 0;
    double best = 0;
    for (size_t c = 0; c < s->channel_count; c++) {
        double needed = s->channels[c].kind == CHANNEL_EEG ? EEG_SHARE : OTHER_SHARE;
        bool steps = false;
        for (int way = 0; way < 2 * STEP_REFERENCE_COUNT; way++) {
            step_choice tried = {.channel = c, .at_cue = way % 2, .reference = (step_reference)(way / 2)};
            double share = share_explained(trials, count, &tried);
            steps |= share >= needed;
            if (share >= needed && share > best) {
                best = share;
                *out = tried;
            }
        }
        stepping += steps;
        signals += s->channels[c].kind <= CHANNEL_EMG;
    }
    return stepping == 1 || (stepping > 0 && stepping * 2 <= signals);
}
