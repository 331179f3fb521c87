/* What the commands that read recordings share: their options, and the way from an operand to a recording. */
#ifndef TOOLKIT_CLI_INPUT_H
#define TOOLKIT_CLI_INPUT_H

#include "core/base/args.h"
#include "core/signal/recording.h"

#include <cJSON.h>

/* A table for a command's syntax: --recording NAME, --labels POOL, and each key of read_settings ("label_column" is
 * --label-column; a list is written with commas). It is filled in before main starts and never changes afterwards. */
extern option input_options[];
/* The same without --recording, for a command that reads every recording. */
#define INPUT_OPTIONS_FOR_ALL (input_options + 1)

/* The read options that were given, as an object checked against read_settings. Free it with cJSON_Delete. */
bci_status input_read_options(const args *a, cJSON **out, bci_error *err);

/* For a command that turns out to read no recording: refuses any of these options. `why` follows "but". */
bci_status input_refuse_options(const args *a, const char *why, bci_error *err);

/* Reads a recording file, or a data set's only recording, or the one that --recording names. The caller frees it.
 * A read option that was of no use is refused. */
bci_status input_read(const args *a, const char *operand, recording **out, bci_error *err);
/* The same, and prints its warnings to standard error. */
bci_status input_load(const args *a, const char *operand, recording **out, bci_error *err);
/* The same; what neither the file nor a flag states is taken from a model's "read" object, which may be NULL. */
bci_status input_load_like(const args *a, const char *operand, const cJSON *usual, recording **out, bci_error *err);

#endif
