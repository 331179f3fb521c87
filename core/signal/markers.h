/* What a marker's label is and means. Files and live streams both go through these functions. */
#ifndef CORE_SIGNAL_MARKERS_H
#define CORE_SIGNAL_MARKERS_H

#include "core/base/buffer.h"
#include "core/signal/recording.h"

#include <cJSON.h>

enum { CODE_LABEL_SIZE = 32 };

/* Stands between a marker stream's name and a label, where two streams use the same label: "button/2". */
#define SENDER_MARK "/"

/* The label of a marker that is a number: "1", whether it was sent as 1, 1.0 or 1.0000000. `single` if it was sent
 * as a 32-bit float, of which only 7 digits mean anything. */
const char *code_label(double code, bool single, char label[CODE_LABEL_SIZE]);
/* Appends the label of a marker of several numbers: those that are no time stamps, with spaces between. */
void codes_label(const double *codes, size_t count, bool single, buffer *label);

/* Whether an event marks a stretch as unusable, as MNE's "BAD_blink" does. Such an event is not a class. */
bool label_is_bad(const char *label);
/* In a pattern, * stands for any text and \* for a star. The case of ASCII letters is ignored. */
bool label_matches(const char *pattern, const char *label);
/* `renames` is an object of patterns and new names, or NULL. The first pattern that matches counts. */
const char *label_renamed(const cJSON *renames, const char *label);

/* Whether two events are one marker that arrived twice. */
bool events_are_doubles(const event *a, const event *b);
/* Drops such doubles from a finished recording, with a warning. Then, if marker streams of different names use the
 * same label, all labels of those streams get their stream's name in front. */
bci_status recording_settle_markers(recording *r, bci_error *err);

#endif
