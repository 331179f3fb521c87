/* BCI2000 .dat: a text header of states and parameters, then for each sample the channels and a vector of states.
 * An event is a run of one value other than 0 in a state, as in "StimulusCode 2". The subject's name is not read. */
#include "core/signal/text/number.h"
#include "core/signal/units.h"
#include "toolkit/data/formats/fill.h"

#include "core/base/bytes.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>

enum { MAX_STATES = 1024, MAX_STATE_BITS = 64 };

typedef struct state {
    const char *name;
    size_t first_bit, bits;
} state;

/* What follows "Name=" in the header. Its `line` is 0 if there is none. */
typedef struct parameter {
    span values;
    size_t line;
} parameter;

typedef struct bci2000 {
    recording *r;
    arena memory;
    const uint8_t *samples;
    number_type type;
    size_t width, vector_size, row_size, count;
    parameter rate, gains, offsets, names;
    state *states;
    size_t state_count;
    double gain[MAX_CHANNELS], offset[MAX_CHANNELS];
} bci2000;

static int probe(const file_view *file) {
    return span_starts((span){(const char *)file->data, file->size}, "BCI2000V=|HeaderLen=") ? PROBE_CERTAIN : PROBE_NO;
}

static span field(span line, const char *key) {
    span rest = span_after(line, key);
    return rest.at ? span_take_word(&rest) : span_of("");
}

static bool whole_number(span word, double most, size_t *out) {
    double value = number_parse(word, '.');
    bool valid = value >= 0 && value <= most && value == floor(value);
    *out = valid ? (size_t)value : 0;
    return valid;
}

static bci_status read_first_line(bci2000 *b, const file_view *file, span line, size_t *header_size, bci_error *err) {
    span type = field(line, "DataFormat="), vector = field(line, "StatevectorLen=");
    if (!whole_number(field(line, "HeaderLen="), 1e9, header_size) || *header_size <= line.size ||
        !whole_number(field(line, "SourceCh="), 1e9, &b->width) ||
        !whole_number(vector.size ? vector : field(line, "StateVectorLength="), 1e9, &b->vector_size))
        return fail(err, "line 1: HeaderLen, SourceCh or StatevectorLen is missing or no count; copy the file again");
    if (type.size > 0 && !span_is(type, "int16|int32|float32"))
        return fail(err, "line 1: DataFormat is \"%.*s\", not int16, int32 or float32", SPAN_SHOWN(type));
    if (*header_size > file->size)
        return fail(err, "byte %zu: the file ends inside its header, before any sample; copy it again", file->size);
    if (file->data[*header_size - 1] != '\n')
        return fail(err,
                    "byte %zu: the header does not end where HeaderLen says, as after saving in a text editor; "
                    "copy the original again",
                    *header_size);
    b->type = span_is(type, "int32") ? NUMBER_INT32 : span_is(type, "float32") ? NUMBER_FLOAT32 : NUMBER_INT16;
    b->row_size = b->width * number_size(b->type) + b->vector_size;
    b->samples = file->data + *header_size;
    return BCI_OK;
}

/* Name, bits, first value, byte, bit. */
static bci_status add_state(bci2000 *b, span line, size_t number, bci_error *err) {
    span name = span_take_word(&line), length = span_take_word(&line);
    span_take_word(&line);
    size_t bits, byte, bit;
    if (!whole_number(length, MAX_STATE_BITS, &bits) || !whole_number(span_take_word(&line), 1e9, &byte) ||
        !whole_number(span_take_word(&line), 7, &bit) || 8 * byte + bit + bits > 8 * b->vector_size)
        return fail(err, "line %zu: the state has no place in the state vector of %zu bytes; copy the file again",
                    number, b->vector_size);
    if (b->state_count == MAX_STATES)
        return fail(err, "line %zu: there are more than %d states, which is the limit", number, MAX_STATES);
    state added = {.name = text_from_bytes(&b->memory, name.at, name.size), .first_bit = 8 * byte + bit, .bits = bits};
    if (!added.name || !arena_grow(&b->memory, &b->states, b->state_count, sizeof *b->states))
        return fail_memory(err);
    b->states[b->state_count++] = added;
    return BCI_OK;
}

/* Section, type, "Name=", values. */
static void note_parameter(bci2000 *b, span line, size_t number) {
    span_take_word(&line);
    span_take_word(&line);
    span name = span_take_word(&line);
    parameter *p = span_is(name, "SamplingRate=")     ? &b->rate
                   : span_is(name, "SourceChGain=")   ? &b->gains
                   : span_is(name, "SourceChOffset=") ? &b->offsets
                   : span_is(name, "ChannelNames=")   ? &b->names
                                                      : NULL;
    if (p)
        *p = (parameter){.values = line, .line = number};
}

static bci_status read_header(bci2000 *b, const file_view *file, bci_error *err) {
    line_reader lines = {.rest = {(const char *)file->data, file->size}};
    span line;
    size_t size;
    if (probe(file) == PROBE_NO || !line_next(&lines, &line))
        return fail(err, "byte 0: this is not a BCI2000 file");
    TRY(read_first_line(b, file, line, &size, err));
    lines = (line_reader){.rest = {(const char *)file->data, size}};
    for (bool in_states = false; line_next(&lines, &line);) {
        line = span_trim(line);
        if (span_starts(line, "["))
            in_states = span_after(line, "State Vector").at != NULL;
        else if (in_states && line.size > 0)
            TRY(add_state(b, line, lines.number, err));
        else
            note_parameter(b, line, lines.number);
    }
    return BCI_OK;
}

/* A list starts with its length, or with a label for each entry in braces. Leaves `p` at the first entry. */
static size_t take_length(parameter *p) {
    span word = span_take_word(&p->values);
    size_t length = 0;
    if (!span_is(word, "{|["))
        return whole_number(word, 1e9, &length) ? length : 0;
    while ((word = span_take_word(&p->values)).size > 0 && !span_is(word, "}|]"))
        length++;
    return length;
}

/* A number with an optional unit, as in "256Hz" and "0.1muV". NaN if there is none. */
static double take_quantity(parameter *p, char unit[static 16]) {
    span word = span_take_word(&p->values);
    double value;
    const char *end = word.size > 0 ? number_scan(word.at, word.at + word.size, '.', &value) : NULL;
    snprintf(unit, 16, "%.*s", end ? (int)(word.at + word.size - end) : 0, end ? end : "");
    return end ? value : NAN;
}

/* "%20" is a space, and "%" alone is no text. NULL if memory runs out. */
static const char *take_text(bci2000 *b, parameter *p) {
    span word = span_take_word(&p->values);
    char text[256];
    size_t size = 0;
    for (size_t i = 0; i < word.size && size < sizeof text; i++) {
        if (word.at[i] != '%') {
            text[size++] = word.at[i];
        } else if (i + 2 < word.size && isxdigit((uint8_t)word.at[i + 1]) && isxdigit((uint8_t)word.at[i + 2])) {
            text[size++] = (char)strtol((char[]){word.at[i + 1], word.at[i + 2], 0}, NULL, 16);
            i += 2;
        }
    }
    return text_from_bytes(&b->memory, text, size);
}

static bci_status fail_parameter(const parameter *p, const char *name, const char *wanted, bci_error *err) {
    return p->line ? fail(err, "line %zu: %s does not give %s; copy the file again", p->line, name, wanted)
                   : fail(err, "the header lacks the parameter %s; copy the file again", name);
}

static bci_status add_stream(bci2000 *b, const cJSON *options, stream **s, bci_error *err) {
    char unit[16];
    double rate = take_quantity(&b->rate, unit);
    if (isnan(rate) || (*unit && !span_is(span_of(unit), "Hz|kHz")))
        return fail_parameter(&b->rate, "SamplingRate", "a rate in Hz", err);
    TRY(recording_add_stream(b->r, "signal", span_is(span_of(unit), "kHz") ? rate * 1000 : rate, b->width, s, err));
    size_t gains = take_length(&b->gains), offsets = take_length(&b->offsets), names = take_length(&b->names);
    for (size_t c = 0; c < b->width; c++) {
        b->offset[c] = take_quantity(&b->offsets, unit);
        if (c >= offsets || isnan(b->offset[c]) || *unit)
            return fail_parameter(&b->offsets, "SourceChOffset", "a number for each channel", err);
        double gain = take_quantity(&b->gains, unit), factor;
        if (c >= gains || isnan(gain) || ispunct((uint8_t)*unit))
            return fail_parameter(&b->gains, "SourceChGain", "a number for each channel", err);
        const char *name = c < names ? take_text(b, &b->names) : "";
        if (!name)
            return fail_memory(err);
        channel stated = {.name = *name ? name : (*s)->channels[c].name, .unit = *unit ? unit : "uV"};
        TRY(recording_describe_channel(b->r, *s, c, stated, settings_get(options, "unit"), &factor, err));
        b->gain[c] = gain * factor;
    }
    return BCI_OK;
}

static void get_sample(void *context, size_t index, float *values) {
    const bci2000 *b = context;
    const uint8_t *row = b->samples + index * b->row_size;
    for (size_t c = 0; c < b->width; c++)
        values[c] = (float)((bytes_number(row + c * number_size(b->type), b->type) - b->offset[c]) * b->gain[c]);
}

static uint64_t state_value(const bci2000 *b, const state *st, size_t sample) {
    const uint8_t *vector = b->samples + (sample + 1) * b->row_size - b->vector_size;
    uint64_t value = 0;
    for (size_t i = 0, bit = st->first_bit; i < st->bits; i++, bit++)
        value |= (uint64_t)(vector[bit / 8] >> bit % 8 & 1) << i;
    return value;
}

static size_t run_end(const bci2000 *b, const state *st, size_t first) {
    uint64_t value = state_value(b, st, first);
    while (++first < b->count && state_value(b, st, first) == value) {
    }
    return first;
}

static const state *find_state(const bci2000 *b, const char *name) {
    for (size_t i = 0; i < b->state_count; i++)
        if (span_is(span_of(b->states[i].name), name))
            return &b->states[i];
    return NULL;
}

/* StimulusType is 1 for a target, but 0 both for other stimuli and between them. So StimulusCode gives its times. */
static bci_status add_events(bci2000 *b, const state *st, double rate, bci_error *err) {
    const state *code = strcmp(st->name, "StimulusType") == 0 ? find_state(b, "StimulusCode") : NULL;
    const state *timing = code ? code : st;
    for (size_t first = 0, end; first < b->count; first = end) {
        end = run_end(b, timing, first);
        if (state_value(b, timing, first) == 0)
            continue;
        char label[128];
        snprintf(label, sizeof label, "%s %llu", strlen(st->name) < 100 ? st->name : "state",
                 (unsigned long long)state_value(b, st, first));
        TRY(recording_add_event(b->r, (double)first / rate, (double)(end - first) / rate, label, err));
    }
    return BCI_OK;
}

static bci_status read_cues(bci2000 *b, double rate, bci_error *err) {
    char others[200] = "";
    for (size_t i = 0; i < b->state_count && b->count > 0; i++) {
        const state *st = &b->states[i];
        span name = span_of(st->name);
        size_t used = strlen(others);
        if (span_is(name, "StimulusCode|TargetCode"))
            TRY(add_events(b, st, rate, err));
        else if (used + name.size + 3 < sizeof others && !span_starts(name, "__") &&
                 !span_is(name, "Running|Recording|SourceTime|StimulusTime|StimulusBegin") &&
                 run_end(b, st, 0) < b->count)
            snprintf(others + used, sizeof others - used, "%s%s", used ? ", " : "", st->name);
    }
    return *others ? recording_warn(b->r, err, "these states change but gave no events: %s; --label-column picks one",
                                    others)
                   : BCI_OK;
}

static bci_status read_states(bci2000 *b, double rate, const cJSON *options, bci_error *err) {
    const cJSON *chosen = settings_get(options, "label_column");
    if (!chosen)
        return read_cues(b, rate, err);
    if (settings_is(options, "label_column", "none"))
        return BCI_OK;
    const state *st = cJSON_IsString(chosen) ? find_state(b, chosen->valuestring) : NULL;
    return st ? add_events(b, st, rate, err)
              : fail(err, "--label-column names no state of this file; without it, bci info lists those that change");
}

static bci_status read_parts(bci2000 *b, const file_view *file, const cJSON *options, bci_error *err) {
    stream *s;
    TRY(read_header(b, file, err));
    TRY(add_stream(b, options, &s, err));
    size_t bytes = (size_t)(file->data + file->size - b->samples);
    b->count = bytes / b->row_size;
    if (bytes % b->row_size != 0)
        TRY(recording_warn(b->r, err, "the file is cut off: its last %zu bytes are not a whole sample",
                           bytes % b->row_size));
    TRY(stream_expect(s, b->count, err));
    TRY(stream_fill(s, (sample_source){.get = get_sample, .context = b, .count = b->count, .file = file}, err));
    return read_states(b, s->rate, options, err);
}

static bci_status read_bci2000(const file_view *file, const cJSON *options, recording *r, bci_error *err) {
    const parameter none = {.values = span_of("")};
    bci2000 b = {.r = r, .rate = none, .gains = none, .offsets = none, .names = none};
    bci_status status = read_parts(&b, file, options, err);
    arena_free(&b.memory);
    return status;
}

const reader reader_bci2000 = {.name = "bci2000", .summary = "BCI2000 .dat", .probe = probe, .read = read_bci2000};
