#include "core/signal/markers.h"

#include "core/base/ascii.h"
#include "core/base/names.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Two copies of a marker differ by the errors of their clocks' corrections, which stay below this many seconds. */
#define SAME_MARKER 0.002

enum { LOOK_BACK = 64 };

const char *code_label(double code, bool single, char label[CODE_LABEL_SIZE]) {
    snprintf(label, CODE_LABEL_SIZE, "%.*g", single && code != floor(code) ? 7 : 15, code == 0 ? 0 : code);
    return label;
}

/* A Unix time, or the seconds since a computer started. */
static bool is_stamp(double value) {
    return value >= 1e9 || (value > 1000 && value != floor(value));
}

void codes_label(const double *codes, size_t count, bool single, buffer *label) {
    size_t stamps = 0, written = 0;
    for (size_t i = 0; i < count; i++)
        stamps += is_stamp(codes[i]);
    char text[CODE_LABEL_SIZE];
    for (size_t i = 0; i < count; i++)
        if (stamps == count || !is_stamp(codes[i]))
            buffer_format(label, written++ ? " %s" : "%s", code_label(codes[i], single, text));
}

/* A plain "bad" may well be a class, beside "good". BrainVision writes "Bad Interval". */
bool label_is_bad(const char *label) {
    return label_matches("bad_*", label) || label_matches("bad interval*", label) || strcmp(label, "BAD") == 0 ||
           strncmp(label, "BAD ", 4) == 0;
}

bool label_matches(const char *pattern, const char *label) {
    const char *after_star = NULL, *retry = NULL;
    while (*label) {
        const char *wanted = pattern + (pattern[0] == '\\' && pattern[1] == '*');
        if (*pattern == '*') {
            after_star = ++pattern;
            retry = label;
        } else if (*wanted && same_start_any_case(wanted, label, 1)) {
            pattern = wanted + 1;
            label++;
        } else if (after_star) {
            pattern = after_star;
            label = ++retry;
        } else {
            return false;
        }
    }
    return !pattern[strspn(pattern, "*")];
}

const char *label_renamed(const cJSON *renames, const char *label) {
    for (const cJSON *rule = cJSON_IsObject(renames) ? renames->child : NULL; rule; rule = rule->next)
        if (cJSON_IsString(rule) && (label_matches(rule->string, label) || names_match(rule->string, label)))
            return rule->valuestring;
    return label;
}

bool events_are_doubles(const event *a, const event *b) {
    return fabs(a->onset - b->onset) <= SAME_MARKER && !(fabs(a->duration - b->duration) > SAME_MARKER) &&
           strcmp(a->label, b->label) == 0;
}

static bool ends_with_double(const event *events, size_t count, const event *e) {
    for (size_t i = count; i-- > 0 && i + LOOK_BACK >= count && e->onset - events[i].onset <= SAME_MARKER;)
        if (events_are_doubles(&events[i], e))
            return true;
    return false;
}

static bci_status drop_doubles(recording *r, bci_error *err) {
    size_t kept = 0, count = r->event_count;
    for (size_t i = 0; i < count; i++)
        if (!ends_with_double(r->events, kept, &r->events[i]))
            r->events[kept++] = r->events[i];
    r->event_count = kept;
    return kept == count
               ? BCI_OK
               : recording_warn(r, err, "%zu events repeat another of the same label and time, and were left out",
                                count - kept);
}

static int compare_labels(const void *left, const void *right) {
    return strcmp(((const event *)left)->label, ((const event *)right)->label);
}

typedef struct sender_list {
    const char *names[256];
    size_t count;
} sender_list;

static bool has_sender(const sender_list *list, const char *name) {
    size_t i = 0;
    while (i < list->count && strcmp(list->names[i], name) != 0)
        i++;
    return i < list->count;
}

static void add_sender(sender_list *list, const char *name) {
    if (list->count < COUNT_OF(list->names) && !has_sender(list, name))
        list->names[list->count++] = name;
}

static bci_status find_clashes(const recording *r, sender_list *clashing, bci_error *err) {
    event *sent = calloc(r->event_count + 1, sizeof *sent);
    if (!sent)
        return fail_memory(err);
    size_t count = 0;
    for (size_t i = 0; i < r->event_count; i++)
        if (r->events[i].sender && *r->events[i].label)
            sent[count++] = r->events[i];
    qsort(sent, count, sizeof *sent, compare_labels);
    for (size_t i = 1; i < count; i++)
        if (strcmp(sent[i].label, sent[i - 1].label) == 0 && strcmp(sent[i].sender, sent[i - 1].sender) != 0) {
            add_sender(clashing, sent[i - 1].sender);
            add_sender(clashing, sent[i].sender);
        }
    free(sent);
    return BCI_OK;
}

bci_status recording_settle_markers(recording *r, bci_error *err) {
    sender_list clashing = {0};
    TRY(drop_doubles(r, err));
    TRY(find_clashes(r, &clashing, err));
    const char *example = NULL;
    for (size_t i = 0; i < r->event_count; i++) {
        event *e = &r->events[i];
        if (e->sender && has_sender(&clashing, e->sender) && !label_is_bad(e->label)) {
            e->label = arena_format(&r->memory, "%s" SENDER_MARK "%s", e->sender, e->label);
            if (!e->label)
                return fail_memory(err);
            example = example ? example : e->label;
        }
        e->sender = NULL;
    }
    return example ? recording_warn(r, err,
                                    "%zu marker streams use the same labels, so each label has its stream's name in "
                                    "front, as in \"%.100s\"",
                                    clashing.count, example)
                   : BCI_OK;
}
