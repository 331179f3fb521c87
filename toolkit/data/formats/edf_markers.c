#include "toolkit/data/formats/edf_markers.h"

#include "core/base/names.h"
#include "core/signal/timing.h"
#include "core/signal/triggers.h"

#include <math.h>

enum { MAX_COUNTER = 1024, MARKERS_OPEN = 256 };

static int column_of(const stream *s, const char *name) {
    for (size_t c = 0; c < s->channel_count; c++)
        if (names_match(s->channels[c].name, name))
            return (int)c;
    return -1;
}

/* A whole number; 0 in a column that is absent. A pass from start to end keeps little of the stream resident. */
static double code_at(const stream *s, int column, size_t sample) {
    if (sample % RELEASE_SAMPLES == 0)
        stream_release(s, sample);
    float value = column < 0 ? 0 : s->values[sample * s->channel_count + (size_t)column];
    return isfinite(value) ? roundf(value) : 0;
}

static bci_status add_code(recording *r, double time, double code, bci_error *err) {
    char label[CODE_LABEL_SIZE];
    return recording_add_event(r, time, 0, code_label(code, false, label), err);
}

static bci_status read_changes(recording *r, const stream *s, int column, bci_error *err) {
    return column < 0 ? BCI_OK : recording_read_trigger(r, s, (size_t)column, err);
}

/* One more than the value that is most often followed by 0: 129 in the EPOC, 128 or 256 later. 0 if it never wraps. */
static double counter_modulus(const stream *s, int counter) {
    size_t wraps[MAX_COUNTER] = {0}, top = 0;
    for (size_t i = 1; i < s->samples; i++) {
        double before = code_at(s, counter, i - 1);
        if (before > 0 && before < MAX_COUNTER && code_at(s, counter, i) == 0 && ++wraps[(size_t)before] > wraps[top])
            top = (size_t)before;
    }
    return top > 0 ? (double)top + 1 : 0;
}

static double lost_before(const stream *s, double counted_time) {
    double sample = fmin(fmax(round(counted_time * s->rate), 0), (double)s->samples - 1);
    return s->times[(size_t)sample] - sample / s->rate;
}

static bci_status find_losses(recording *r, stream *s, int counter, bci_error *err) {
    double modulus = counter_modulus(s, counter);
    if (modulus == 0 || stream_segment_end(s, 0) < s->samples)
        return BCI_OK;
    timing t = timing_start(s->rate, modulus, 1);
    for (size_t i = 0; i < s->samples; i++) {
        double count = code_at(s, counter, i);
        s->times[i] = timing_next(&t, NAN, count >= 0 && count < modulus ? count : NAN);
    }
    /* Annotations count their times in the samples that arrived. */
    for (size_t i = 0; i < r->event_count; i++) {
        event *e = &r->events[i];
        double end = e->onset + e->duration, lost = lost_before(s, e->onset);
        e->onset += lost;
        e->duration += e->duration > 0 ? fmax(0, lost_before(s, end - 1 / s->rate) - lost) : 0;
    }
    if (t.gaps == 0)
        return BCI_OK;
    return recording_warn(
        r, err, "COUNTER shows %zu lost samples in %zu gaps, which are kept unless --timing count closes them",
        (size_t)t.lost, (size_t)t.gaps);
}

/* MarkerIndex numbers each marker, and its negative ends that marker. A marker with a number in MarkerValueInt gets it
 * as its label, and a duration. The values of others are texts, which only EmotivPRO's JSON file holds: their starts
 * and ends are labelled with the index. */
static bci_status read_indexed_markers(recording *r, const stream *s, bci_error *err) {
    int indices = column_of(s, "MarkerIndex"), values = column_of(s, "MarkerValueInt");
    struct {
        double index;
        size_t event;
    } open[MARKERS_OPEN] = {0};
    for (size_t i = 0; indices >= 0 && i < s->samples; i++) {
        double index = code_at(s, indices, i), value = code_at(s, values, i);
        size_t slot = (size_t)fmod(fabs(index), MARKERS_OPEN);
        bool valued = index > 0 && value != 0 && fabs(value) < INT16_MAX; /* larger ones were clipped */
        if (valued)
            open[slot].index = index, open[slot].event = r->event_count;
        if (index < 0 && open[slot].index == -index)
            r->events[open[slot].event].duration = s->times[i] - r->events[open[slot].event].onset;
        else if (index != 0)
            TRY(add_code(r, s->times[i], valued ? value : index, err));
    }
    return BCI_OK;
}

bci_status edf_read_emotiv(recording *r, bci_error *err) {
    stream *s = r->stream_count > 0 ? r->streams[0] : NULL;
    if (!s || column_of(s, "COUNTER") < 0 || column_of(s, "INTERPOLATED") < 0)
        return BCI_OK;
    r->triggers = TRIGGERS_READ;
    TRY(find_losses(r, s, column_of(s, "COUNTER"), err));
    if (r->event_count > 0) /* the annotations hold the same markers */
        return BCI_OK;
    TRY(read_indexed_markers(r, s, err));
    TRY(read_changes(r, s, column_of(s, "MARKER"), err));
    return read_changes(r, s, column_of(s, "MARKER_HARDWARE"), err);
}
