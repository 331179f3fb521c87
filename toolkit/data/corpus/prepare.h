/* What a recipe's rule does to a finished recording, which stays finished. */
#ifndef TOOLKIT_DATA_CORPUS_PREPARE_H
#define TOOLKIT_DATA_CORPUS_PREPARE_H

#include "core/signal/recording.h"

#include <cJSON.h>

/* In this order: drops and renames channels, trims padding, turns codes into classes, and opens gaps between segments.
 * Then, unless it is NULL, `label` becomes one event over the whole recording, if its events are not already trials
 * of that class. `rule` may be NULL. */
bci_status recording_prepare(recording *r, const cJSON *rule, const char *label, bci_error *err);

#endif
