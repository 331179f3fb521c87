/* Checking readers against the right answers for real files, which are listed in formats/expected.json of the shared
 * material. A key is a file's path there: "edf/test.edf". */
#ifndef TESTS_TOOLKIT_DATA_FORMATS_EXPECTED_H
#define TESTS_TOOLKIT_DATA_FORMATS_EXPECTED_H

#include "tests/support/support.h"
#include "toolkit/data/formats/reader.h"

/* Read options from JSON text, checked; NULL gives NULL. */
const cJSON *read_options(const char *json);
/* Reads a file that must be readable. The test's end frees the recording. */
recording *read_ok(const char *path, const char *options);
/* The message for a file that must be refused. */
const char *read_error(const char *path, const char *options);
/* All the warnings, a line each. */
const char *warnings_of(const recording *r);
/* The events, as in "left@0.5+2 right@3+0 ". */
const char *events_of(const recording *r);
/* The channels of the first stream, as in "C3:eeg age:other ". */
const char *channels_of(const recording *r);

/* Asserts that `r` has the streams, channels, rates, counts, values and events of the entry. */
void expected_compare(const char *key, const recording *r);
/* Reads the file with no options, or with --rate alone if the file has no rate and the reader asks for it, and
 * compares. Returns the recording, like read_ok. */
recording *expected_check_file(const char *key);
/* The same for every entry of a folder ("edf"), but for companion files and those that must be refused. */
void expected_check_folder(const char *folder);

#endif
