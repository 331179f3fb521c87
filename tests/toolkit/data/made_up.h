/* What the tests of data sets share. */
#ifndef TESTS_TOOLKIT_DATA_MADE_UP_H
#define TESTS_TOOLKIT_DATA_MADE_UP_H

#include "tests/support/support.h"
#include "toolkit/data/corpus/corpus.h"

/* Options that read a file of `raw_file` as 2 channels at 10 Hz. */
#define RAW_FLAGS "--type int16 --channels 2 --rate 10 --unit counts"
#define RAW_READ "\"read\": {\"type\": \"int16\", \"channels\": 2, \"rate\": 10, \"unit\": \"counts\"}"

/* Writes the numbers 1, 2, 3 ... as two channels, and then `zeros` samples of 0. */
static inline const char *raw_file(const char *name, size_t samples, size_t zeros) {
    short *values = ARENA_NEW(&test_memory, short, 2 * (samples + zeros));
    for (size_t i = 0; i < 2 * samples; i++)
        values[i] = (short)(i + 1);
    return scratch_bytes(name, values, 2 * (samples + zeros) * sizeof *values);
}

static inline corpus *corpus_at(const char *what, const char *data_folder) {
    corpus *c;
    assert_ok(corpus_open(what, &(corpus_options){data_folder}, &c, &test_error));
    return c;
}

/* As "label@onset+duration ...". */
static inline const char *events_text(const recording *r) {
    const char *text = "";
    for (size_t i = 0; i < r->event_count; i++)
        text =
            text_of("%s%s%s@%g+%g", text, i ? " " : "", r->events[i].label, r->events[i].onset, r->events[i].duration);
    return text;
}

/* Each recording as "subject/session/run: events;". */
static inline const char *outline(const char *what) {
    corpus *c = corpus_at(what, scratch_path("data"));
    const char *text = "";
    for (size_t i = 0; i < c->count; i++) {
        recording *r;
        assert_ok(corpus_load(c, i, &r, &test_error));
        text = text_of("%s%s/%s/%s: %s;", text, corpus_tag(&c->entries[i], "subject"),
                       corpus_tag(&c->entries[i], "session"), recording_tag(r, "run"), events_text(r));
        recording_free(r);
    }
    corpus_close(c);
    return text;
}

#define assert_outline(what, expected)                                \
    do {                                                              \
        const char *found_ = outline(scratch_path(what));             \
        cr_assert(strcmp(found_, expected) == 0, "found %s", found_); \
    } while (0)

#define assert_refused(line, part)                          \
    do {                                                    \
        shell_result result_ = shell("%s", line);           \
        cr_assert_eq(result_.status, 1, "%s", result_.err); \
        assert_contains(result_.err, part);                 \
    } while (0)

#endif
