/* What the targets for binary formats share. */
#ifndef TESTS_FUZZ_READ_BYTES_H
#define TESTS_FUZZ_READ_BYTES_H

#include "toolkit/data/formats/reader.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Reads `file` with the options given as JSON. It may be refused, but only with a message and not for want of memory.
 */
static inline int read_bytes(file_view file, const char *json) {
    cJSON *options = cJSON_Parse(json);
    recording *r;
    bci_error err = {0};
    bci_status status = recording_read_view(&file, options, &r, &err);
    if (status == BCI_OK)
        recording_free(r);
    else if (status == BCI_ERROR_MEMORY || !err.message[0])
        abort();
    cJSON_Delete(options);
    return 0;
}

#endif
