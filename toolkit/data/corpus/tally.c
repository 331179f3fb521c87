#include "toolkit/data/corpus/tally.h"

#include "toolkit/data/files/listing.h"

#include <string.h>

/* Free text, such as a clinician's notes, is not worth a count each. */
enum { LISTED_CLASSES = 40 };

typedef struct class_count {
    const char *name;
    size_t events;
} class_count;

typedef struct session_count {
    const char *subject, *session;
    class_count classes[LISTED_CLASSES]; /* in natural order */
    size_t recordings, listed, other_events;
    double seconds;
} session_count;

static bci_status count_event(arena *a, session_count *s, const char *label, bci_error *err) {
    size_t i = 0;
    while (i < s->listed && natural_order(s->classes[i].name, label) < 0)
        i++;
    if (i < s->listed && strcmp(s->classes[i].name, label) == 0) {
        s->classes[i].events++;
    } else if (s->listed == LISTED_CLASSES) {
        s->other_events++;
    } else {
        memmove(&s->classes[i + 1], &s->classes[i], (s->listed++ - i) * sizeof *s->classes);
        s->classes[i] = (class_count){arena_text(a, label), 1};
        if (!s->classes[i].name)
            return fail_memory(err);
    }
    return BCI_OK;
}

bci_status tally_add(tally *t, const recording *r, bci_error *err) {
    const char *subject = recording_tag(r, "subject"), *session = recording_tag(r, "session");
    size_t i = 0;
    while (i < t->count &&
           (strcmp(t->sessions[i].subject, subject) != 0 || strcmp(t->sessions[i].session, session) != 0))
        i++;
    if (i == t->count) {
        session_count added = {arena_text(&t->memory, subject), arena_text(&t->memory, session)};
        if (!added.subject || !added.session || !arena_grow(&t->memory, &t->sessions, i, sizeof added))
            return fail_memory(err);
        t->sessions[t->count++] = added;
    }
    t->sessions[i].recordings++;
    t->sessions[i].seconds += recording_duration(r);
    for (size_t k = 0; k < r->event_count; k++)
        TRY(count_event(&t->memory, &t->sessions[i], r->events[k].label, err));
    return BCI_OK;
}

/* Labels come from files, and must not steer the terminal. */
static void add_plain(buffer *out, const char *text, size_t width) {
    size_t length = 0;
    for (; text[length]; length++)
        buffer_add(out, (unsigned char)text[length] < 0x20 ? " " : text + length, 1);
    buffer_format(out, "%*s", (int)(width > length ? width - length : 0), "");
}

static void print_classes(const session_count *s, buffer *out) {
    for (size_t i = 0; i < s->listed; i++) {
        buffer_text(out, i > 0 ? ", " : "");
        add_plain(out, s->classes[i].name, 0);
        buffer_format(out, ": %zu", s->classes[i].events);
    }
    if (s->other_events > 0)
        buffer_format(out, ", and %zu of other classes", s->other_events);
    buffer_text(out, s->listed > 0 ? "\n" : "none\n");
}

void tally_print(const tally *t, buffer *out) {
    size_t subject_width = strlen("subject"), session_width = strlen("session");
    for (size_t i = 0; i < t->count; i++) {
        size_t subject = strlen(t->sessions[i].subject), session = strlen(t->sessions[i].session);
        subject_width = subject > subject_width ? subject : subject_width;
        session_width = session > session_width ? session : session_width;
    }
    buffer_format(out, "%-*s  %-*s  recordings   seconds  events\n", (int)subject_width, "subject", (int)session_width,
                  "session");
    for (size_t i = 0; i < t->count; i++) {
        const session_count *s = &t->sessions[i];
        add_plain(out, s->subject, subject_width + 2);
        add_plain(out, s->session, session_width + 2);
        buffer_format(out, "%10zu %9.1f  ", s->recordings, s->seconds);
        print_classes(s, out);
    }
}
