/* What the page shows of one stream: its samples raw and cleaned, their spectra and features, and double blinks. The
 * engine's own stages compute them, with or without a model. */
#ifndef RUNTIME_CONSOLE_MONITOR_H
#define RUNTIME_CONSOLE_MONITOR_H

#include "runtime/loop/sink.h"

typedef struct monitor monitor;

/* `of` is borrowed. Whatever its rate is too low for is left out. */
bci_status monitor_new(const stream *of, monitor **out, bci_error *err);
void monitor_free(monitor *m);

/* Takes samples of its stream. Double blinks are appended to `out` at once, as lines of JSON. */
void monitor_take(monitor *m, const sample_block *samples, buffer *out);
/* Appends lines of JSON for the samples since the last call, and now and then for the features. */
void monitor_report(monitor *m, size_t index, buffer *out);
/* The name of the channel that is watched for blinks; NULL if none is near the eyes. */
const char *monitor_blink_channel(const monitor *m);

/* Appends each value followed by a comma, with null for one that is not finite. */
void json_add_floats(buffer *out, const float *values, size_t count);
/* Ends a list whose items are each followed by a comma. */
void json_end_list(buffer *out);

#endif
