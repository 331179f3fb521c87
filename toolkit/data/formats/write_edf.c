/* EDF+C through EDFlib. See edf.h for how gaps are kept. */
#include "core/os/mutex.h"
#include "toolkit/data/formats/edf.h"
#include "toolkit/data/formats/reader.h"
#include "toolkit/data/formats/writers.h"

#include <edflib.h>
#include <math.h>
#include <string.h>
#include <time.h>

/* The format's limits and EDFlib's. */
enum {
    FILLER = -32768,
    STEPS = 65535,
    LONGEST_RECORD = 60,
    RECORD_SAMPLES = 4 << 20,
    NOTE_SIGNALS = 64,
    NOTE_BYTES = 40,
    NAME_BYTES = 16,
    UNIT_BYTES = 8,
    TICKS = 10000,
    LARGEST = 9999999,
    MOST_FILLED = 86400
};

/* value = low + (digital - FILLER) * step */
typedef struct scale {
    double low, high, step;
    double digit; /* the last decimal place of the limits in the header */
} scale;

/* A stream's samples go to evenly spaced slots; those of a gap stay empty. */
typedef struct track {
    const stream *stream;
    size_t per_record;
    double rate;
    scale *scales;
    size_t sample, slot; /* the next sample, and its slot */
} track;

typedef struct edf_plan {
    recording *r;
    arena memory;
    track tracks[MAX_STREAMS];
    int seconds, signal_count, handle;
    size_t records, note_count;
    event *notes;
    short *record;
} edf_plan;

static void rewind_track(track *t) {
    t->sample = 0;
    t->slot = t->stream->samples > 0 ? (size_t)fmin(round(t->stream->times[0] * t->rate), 1e15) : 0;
}

static void advance(track *t) {
    const stream *s = t->stream;
    size_t i = ++t->sample;
    bool gap = i < s->samples && is_gap(s->times[i - 1], s->times[i], s->rate);
    t->slot += gap ? (size_t)fmin(fmax(2, round((s->times[i] - s->times[i - 1]) * t->rate)), 1e12) : 1;
    if (i % RELEASE_SAMPLES == 0)
        stream_release(s, i);
}

/* The shortest record that holds a whole number of samples of every stream, or else the one that comes nearest. */
static bci_status choose_record(edf_plan *p, bci_error *err) {
    double least = INFINITY;
    size_t size = 0;
    for (int seconds = 1; seconds <= LONGEST_RECORD && least > 1e-9; seconds++) {
        double error = 0, samples = 0;
        for (size_t i = 0; i < p->r->stream_count; i++) {
            const stream *s = p->r->streams[i];
            error = fmax(error, fabs(round(s->rate * seconds) / (s->rate * seconds) - 1));
            samples += round(s->rate * seconds) * (double)s->channel_count;
        }
        if (error < least - 1e-12 && samples <= RECORD_SAMPLES)
            least = error, p->seconds = seconds, size = (size_t)samples;
    }
    if (least >= 0.5)
        return fail(err,
                    "its rates are too high or too low for EDF; write XDF, or one stream with `bci export --stream`");
    p->record = ARENA_NEW(&p->memory, short, size);
    return p->record ? BCI_OK : fail_memory(err);
}

/* Limits must fit in 8 characters. Whole numbers that span less than 16 bits are kept exactly. */
static scale scale_for(double least, double most, bool whole) {
    if (!(least <= most))
        least = most = 0;
    least = fmin(fmax(least, 400 - LARGEST), LARGEST - STEPS), most = fmax(fmin(most, LARGEST), least);
    if (whole && most - least < STEPS)
        return (scale){least - 1, least - 1 + STEPS, 1, 1};
    double digit = 1e-5, low = least - (most - least) / (STEPS - 2) - 1e-9;
    while (digit < 1 && fmax(fabs(low), fabs(most)) >= digit * 999000)
        digit *= 10;
    scale s = {floor(low / digit) * digit, ceil(most / digit) * digit, 0, digit};
    s.step = (s.high - s.low) / STEPS;
    return s;
}

static bci_status choose_scales(edf_plan *p, track *t, bci_error *err) {
    const stream *s = t->stream;
    struct {
        double least, most;
        bool fractional;
    } seen[MAX_CHANNELS] = {0};
    for (size_t c = 0; c < s->channel_count; c++)
        seen[c].least = INFINITY, seen[c].most = -INFINITY;
    for (size_t i = 0; i < s->samples; i++) {
        for (size_t c = 0; c < s->channel_count; c++) {
            float value = s->values[i * s->channel_count + c];
            if (!isfinite(value))
                continue;
            seen[c].least = value < seen[c].least ? value : seen[c].least;
            seen[c].most = value > seen[c].most ? value : seen[c].most;
            seen[c].fractional = seen[c].fractional || value != floorf(value);
        }
        if (i % RELEASE_SAMPLES == 0)
            stream_release(s, i);
    }
    if (!(t->scales = ARENA_NEW(&p->memory, scale, s->channel_count)))
        return fail_memory(err);
    const channel *coarsest = NULL;
    double rounding = 0.1;
    for (size_t c = 0; c < s->channel_count; c++) {
        scale *chosen = &t->scales[c];
        *chosen = scale_for(seen[c].least, seen[c].most, !seen[c].fractional);
        if (seen[c].least < chosen->low || seen[c].most > chosen->high)
            TRY(recording_warn(p->r, err, "channel \"%s\" was clipped: EDF holds values up to about %d",
                               s->channels[c].name, LARGEST));
        else if (chosen->step / 2 > rounding && (seen[c].fractional || chosen->step != 1))
            rounding = chosen->step / 2, coarsest = &s->channels[c];
    }
    if (coarsest)
        return recording_warn(
            p->r, err, "EDF has 16 bits, so values were rounded: by up to %.2g %s in channel \"%s\"; XDF is exact",
            rounding, *coarsest->unit ? coarsest->unit : "units", coarsest->name);
    return BCI_OK;
}

static bci_status add_note(edf_plan *p, double onset, double duration, const char *label, bci_error *err) {
    if (!arena_grow(&p->memory, &p->notes, p->note_count, sizeof *p->notes))
        return fail_memory(err);
    p->notes[p->note_count++] = (event){onset, duration, label};
    return BCI_OK;
}

/* Counts the records, and annotates the gaps of the first stream. Its events keep their places among its samples. */
static bci_status lay_out(edf_plan *p, track *t, bci_error *err) {
    const stream *s = t->stream;
    const event *events = p->r->events;
    size_t next = t == p->tracks ? 0 : p->r->event_count, end = 0;
    double drift = 0, most_drift = 0;
    for (rewind_track(t); t->sample < s->samples; advance(t)) {
        double time = s->times[t->sample], placed = (double)t->slot / t->rate;
        for (; next < p->r->event_count && events[next].onset < time - 0.5 / t->rate; next++)
            TRY(add_note(p, events[next].onset + drift, events[next].duration, events[next].label, err));
        if (t == p->tracks && t->slot > end)
            TRY(add_note(p, (double)end / t->rate, (double)(t->slot - end) / t->rate, EDF_GAP_LABEL, err));
        drift = placed - time;
        most_drift = fmax(most_drift, fabs(drift));
        end = t->slot + 1;
    }
    for (; next < p->r->event_count; next++)
        TRY(add_note(p, events[next].onset + drift, events[next].duration, events[next].label, err));
    double filled = (double)(end - s->samples) / t->rate;
    if (filled > MOST_FILLED)
        return fail(err, "stream \"%s\" has %.0f s of gaps, which EDF would have to fill; write XDF", s->name, filled);
    if (filled > 0)
        TRY(recording_warn(
            p->r, err,
            "the gaps of stream \"%s\" (%.3g s) were filled with the lowest value; bci reads them as gaps, "
            "other programs see annotations " EDF_GAP_LABEL,
            s->name, filled));
    if (most_drift * t->rate > 1)
        TRY(recording_warn(p->r, err,
                           "EDF spaces samples evenly, at %.10g Hz, which moved those of stream \"%s\" by up to %.3g s",
                           t->rate, s->name, most_drift));
    size_t records = (end + t->per_record - 1) / t->per_record;
    p->records = records > p->records ? records : p->records;
    return BCI_OK;
}

static bci_status plan(edf_plan *p, bci_error *err) {
    if (p->r->stream_count == 0)
        return fail(err, "there is no signal to put in an EDF file; write the events as CSV or XDF");
    TRY(choose_record(p, err));
    for (size_t i = 0; i < p->r->stream_count; i++) {
        track *t = &p->tracks[i];
        t->stream = p->r->streams[i];
        t->per_record = (size_t)round(t->stream->rate * p->seconds);
        t->rate = (double)t->per_record / p->seconds;
        p->signal_count += (int)t->stream->channel_count;
        if (p->signal_count >= EDFLIB_MAXSIGNALS)
            return fail(err, "it has more than the %d channels that are written to EDF; write XDF",
                        EDFLIB_MAXSIGNALS - 1);
        TRY(choose_scales(p, t, err));
        TRY(lay_out(p, t, err));
    }
    /* EDFlib puts one annotation in each annotation signal of each record, and drops the rest. */
    size_t needed = p->note_count / NOTE_SIGNALS + 1;
    p->records = needed > p->records ? needed : p->records;
    double end = (double)p->tracks[0].slot / p->tracks[0].rate, rest = (double)p->records * p->seconds - end;
    return rest > 0.5 / p->tracks[0].rate ? add_note(p, end, rest, EDF_GAP_LABEL, err) : BCI_OK;
}

/* The header takes printable ASCII only. Returns whether the text was changed. */
static bool fit_field(const char *text, char *field, size_t size) {
    size_t length = 0;
    for (const char *at = text; *at && length < size; at++)
        if ((*at & 0xc0) != 0x80)
            field[length++] = (char)(*at >= ' ' && *at <= '~' ? *at : '_');
    field[length] = '\0';
    return strcmp(text, field) != 0;
}

static bci_status write_header(const edf_plan *p, bci_error *err) {
    int h = p->handle, signal = 0;
    int failed =
        edf_set_equipment(h, EDF_EQUIPMENT) | edf_set_datarecord_duration(h, p->seconds * 100000) |
        edf_set_number_of_annotation_signals(h, (int)fmax(1, ceil((double)p->note_count / (double)p->records)));
    failed |= edf_set_recording_additional(h, recording_tag(p->r, "simulated") ? "simulated" : "");
    /* Without a date EDFlib would write today's. The earliest one stands for none. */
    const double earliest = 473385600, latest = 3629145600;
    double start = p->r->unix_start > earliest && p->r->unix_start < latest ? p->r->unix_start : earliest;
    struct tm date;
    gmtime_r(&(time_t){(time_t)start}, &date);
    failed |= edf_set_startdatetime(h, date.tm_year + 1900, date.tm_mon + 1, date.tm_mday, date.tm_hour, date.tm_min,
                                    date.tm_sec);
    failed |= edf_set_subsecond_starttime(h, (int)((start - floor(start)) * TICKS) * 1000);
    size_t changed = 0;
    for (const track *t = p->tracks; t < p->tracks + p->r->stream_count; t++)
        for (size_t c = 0; c < t->stream->channel_count; c++, signal++) {
            char name[NAME_BYTES + 1], unit[UNIT_BYTES + 1];
            changed += fit_field(t->stream->channels[c].name, name, NAME_BYTES) +
                       fit_field(t->stream->channels[c].unit, unit, UNIT_BYTES);
            /* EDFlib cuts a number's digits off instead of rounding them. */
            scale s = t->scales[c];
            double nudge = s.digit < 1 ? s.digit / 50 : 0;
            failed |= edf_set_label(h, signal, name) | edf_set_physical_dimension(h, signal, unit) |
                      edf_set_transducer(h, signal, t->stream->channels[c].bad ? EDF_BAD_MARK : "") |
                      edf_set_samplefrequency(h, signal, (int)t->per_record) |
                      edf_set_digital_minimum(h, signal, FILLER) | edf_set_digital_maximum(h, signal, FILLER + STEPS) |
                      edf_set_physical_minimum(h, signal, s.low + copysign(nudge, s.low)) |
                      edf_set_physical_maximum(h, signal, s.high + copysign(nudge, s.high));
        }
    if (failed)
        return fail(err, "EDFlib refused its header; write XDF");
    return changed ? recording_warn(p->r, err, "%zu names or units were changed to fit EDF: %d and %d ASCII characters",
                                    changed, NAME_BYTES, UNIT_BYTES)
                   : BCI_OK;
}

/* Times are in TICKS. Newer versions of EDFlib want microseconds. */
static bool write_note(int handle, long long onset, long long duration, const char *label) {
#ifdef EDFLIB_TAKES_MICROSECONDS
    const long long per_tick = 1000000 / TICKS;
    return edfwrite_annotation_utf8_hr(handle, onset * per_tick, duration < 0 ? -1 : duration * per_tick, label) == 0;
#else
    return edfwrite_annotation_utf8(handle, onset, duration, label) == 0;
#endif
}

static bci_status write_notes(const edf_plan *p, bci_error *err) {
    size_t shortened = 0, outside = 0;
    for (size_t i = 0; i < p->note_count; i++) {
        const event *e = &p->notes[i];
        char label[NOTE_BYTES + 1];
        size_t length = strnlen(e->label, NOTE_BYTES);
        while (length > 0 && (e->label[length] & 0xc0) == 0x80)
            length--;
        snprintf(label, sizeof label, "%.*s", (int)length, e->label);
        shortened += e->label[length] != '\0';
        if (!(e->onset > -0.5 / TICKS && e->onset < 1e9) || e->duration > 1e9 || length == 0)
            outside++;
        else if (!write_note(p->handle, llround(e->onset * TICKS), e->duration > 0 ? llround(e->duration * TICKS) : -1,
                             label))
            return fail_memory(err);
    }
    if (shortened > 0)
        TRY(recording_warn(p->r, err, "%zu labels were cut to %d bytes", shortened, NOTE_BYTES));
    return outside
               ? recording_warn(p->r, err,
                                "%zu events come before the first sample or have no label, and were left out", outside)
               : BCI_OK;
}

static short *fill_record(track *t, size_t record, short *out) {
    size_t width = t->stream->channel_count, first = record * t->per_record;
    for (size_t i = 0; i < width * t->per_record; i++)
        out[i] = FILLER;
    for (; t->sample < t->stream->samples && t->slot < first + t->per_record; advance(t))
        for (size_t c = 0; c < width; c++) {
            double steps = (t->stream->values[t->sample * width + c] - t->scales[c].low) / t->scales[c].step;
            if (isfinite(steps))
                out[c * t->per_record + t->slot - first] = (short)(FILLER + lrint(steps < 1       ? 1
                                                                                  : steps > STEPS ? STEPS
                                                                                                  : steps));
        }
    return out + width * t->per_record;
}

static bci_status write_contents(edf_plan *p, bci_error *err) {
    TRY(write_header(p, err));
    for (size_t i = 0; i < p->r->stream_count; i++)
        rewind_track(&p->tracks[i]);
    for (size_t record = 0; record < p->records; record++) {
        short *out = p->record;
        for (size_t i = 0; i < p->r->stream_count; i++)
            out = fill_record(&p->tracks[i], record, out);
        if (edf_blockwrite_digital_short_samples(p->handle, p->record) != 0)
            return fail_errno(err, "cannot write it");
    }
    return write_notes(p, err);
}

/* EDFlib does not report a failure of its last writes, so see that every record is there. */
static bci_status check_complete(edf_plan *p, const char *path, bci_error *err) {
    struct edf_hdr_struct *header = ARENA_NEW(&p->memory, struct edf_hdr_struct, 1);
    if (!header)
        return fail_memory(err);
    bool whole = edfopen_file_readonly(path, header, EDFLIB_DO_NOT_READ_ANNOTATIONS) == 0;
    if (whole)
        edfclose_file(header->handle);
    return whole && header->datarecords_in_file == (long long)p->records
               ? BCI_OK
               : fail_system(err, "it was not written whole; is the disk full?");
}

static bci_status write_planned(edf_plan *p, const char *path, bci_error *err) {
    p->handle = edfopen_file_writeonly(path, EDFLIB_FILETYPE_EDFPLUS, p->signal_count);
    if (p->handle < 0)
        return fail_errno(err, "cannot write it");
    bci_status status = write_contents(p, err);
    if (edfclose_file(p->handle) != 0 && status == BCI_OK)
        return fail_errno(err, "cannot write it");
    return status == BCI_OK ? check_complete(p, path, err) : status;
}

bci_status write_edf(recording *r, const output *out, bci_error *err) {
    static mutex lock = MUTEX_INITIALIZER; /* EDFlib keeps its open files in a global table */
    edf_plan p = {.r = r};
    bci_status status = plan(&p, err);
    mutex_lock(&lock);
    if (status == BCI_OK)
        status = write_planned(&p, out->temporary, err);
    mutex_unlock(&lock);
    arena_free(&p.memory);
    return status;
}
