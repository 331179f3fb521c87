/* Reading any recording or event list. A reader is a file in this folder that defines `const reader reader_NAME`; the
 * build collects them into reader_table. The content chooses the reader, never the extension. */
#ifndef TOOLKIT_DATA_FORMATS_READER_H
#define TOOLKIT_DATA_FORMATS_READER_H

#include "core/base/settings.h"
#include "core/os/file.h"
#include "core/signal/recording.h"
#include "toolkit/data/files/probe.h"

/* What a file may leave unsaid, from flags (--rate 250) or from a recipe's "read" object ({"rate": 250}). It is one
 * table, read_settings, so both spell and check it the same way. */
extern const setting read_settings[];

/* A pass over the samples of a stream calls stream_release this often. */
enum { RELEASE_SAMPLES = 1 << 13 };

typedef struct reader {
    const char *name, *summary;
    /* How sure the reader is that the file is its own. It looks at the first few kilobytes only. */
    int (*probe)(const file_view *file);
    /* Adds what the file holds to an empty recording; the caller finishes it, or frees it on failure. `options` is an
     * object checked against read_settings, or NULL. Messages give the line or byte but not the file's name.
     * A reader need not apply "channels", "kind", "unit" or "timing"; if "unit" is given, it leaves the signal values
     * in the file's own scale (see recording_describe_channel). It sets `bad` in the channels that the file marks so.
     */
    bci_status (*read)(const file_view *file, const cJSON *options, recording *r, bci_error *err);
} reader;

/* Ends with NULL. */
extern const reader *const reader_table[];

/* Reads and finishes a recording, then applies the options that hold for every format. Errors name the file. */
bci_status recording_read(const char *path, const cJSON *options, recording **out, bci_error *err);
bci_status recording_read_view(const file_view *file, const cJSON *options, recording **out, bci_error *err);

/* Refuses the first key of watched options (settings_watch) that nothing has read. `what` says what they were given
 * for. So a reader asks only for the options that it obeys, and the others are refused for it. */
bci_status read_options_check_used(const cJSON *options, const char *what, bci_error *err);

#endif
