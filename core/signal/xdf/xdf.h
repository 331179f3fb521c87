/* XDF, the container of the Lab Streaming Layer (github.com/sccn/xdf): reading any file, and writing our own.
 *
 * What we write reads back bit for bit: values, times, gaps, channels, events and tags. Other programs see ordinary
 * float32 streams and string marker streams; only the durations of events are in a chunk that they skip. */
#ifndef CORE_SIGNAL_XDF_XDF_H
#define CORE_SIGNAL_XDF_XDF_H

#include "core/os/file.h"
#include "core/signal/recording.h"

/* Adds the file's streams and events to an empty recording; the caller finishes it. Time stamps of other programs are
 * moved to the recorder's clock and, for regular streams, evened out. A cut-off or damaged file gives its whole chunks
 * and a warning. For `unit_overruled`, see recording_describe_channel. Messages give the byte but not the file. */
bci_status xdf_read(const file_view *file, bool unit_overruled, recording *r, bci_error *err);
/* Opens, reads and finishes. Errors name the file. */
bci_status xdf_load(const char *path, recording **out, bci_error *err);
/* Gives an empty recording the tags of a file, without reading beyond its header. Errors name the file. */
bci_status xdf_read_tags(const char *path, recording *r, bci_error *err);

/* The same, but its events are the entries of the logs that xdf_add_marker_stream describes. */
bci_status xdf_load_logs(const char *path, recording **out, bci_error *err);
/* The text of such an event, or NULL if it is of another log. */
const char *xdf_log_text(const event *e, const char *log);

/* Writes a whole finished recording. */
bci_status xdf_write(const recording *r, FILE *file, bci_error *err);

/* Appends to a file as things happen, and never seeks, so whatever was flushed stays readable after a kill. Streams may
 * be added at any time. All times are seconds on one clock of the caller's choice. For one thread at a time. */
typedef struct xdf_writer xdf_writer;

/* `file` stays the caller's; fopen(path, "wbx") never overwrites. The tags, `origin` and `unix_start` (both at time 0
 * of the clock) come from `facts`, which may be NULL. */
bci_status xdf_start(FILE *file, const recording *facts, xdf_writer **out, bci_error *err);
/* Uses the name, rate and channels of `description`. `id` is for xdf_add_samples. */
bci_status xdf_add_stream(xdf_writer *w, const stream *description, size_t *id, bci_error *err);
/* A stream of texts; `id` is for xdf_add_marker. Those of type XDF_EVENTS are read back as the recording's events;
 * another type ("Decisions", "Commands") makes a log, which xdf_read passes over. */
#define XDF_EVENTS "Markers"
bci_status xdf_add_marker_stream(xdf_writer *w, const char *name, const char *type, size_t *id, bci_error *err);
/* values[count][channels]. The times must be already evened out and strictly rising: they are read back as they are. */
bci_status xdf_add_samples(xdf_writer *w, size_t id, const float *values, const double *times, size_t count,
                           bci_error *err);
bci_status xdf_add_marker(xdf_writer *w, size_t id, event marker, bci_error *err);
/* Hands everything to the operating system, which is enough to survive a kill; fsync the file against power cuts. */
bci_status xdf_flush(xdf_writer *w, bci_error *err);
/* If `status` is BCI_OK, writes the footers and flushes; otherwise returns `status`. Frees the writer either way. */
bci_status xdf_end(xdf_writer *w, bci_status status, bci_error *err);

#endif
