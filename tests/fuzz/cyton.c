/* The first byte chooses the framing. The samples must not depend on how the bytes are cut. */
#include "core/base/random.h"
#include "runtime/sources/cyton_codec.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static uint64_t digest(const uint8_t *data, size_t size, size_t piece) {
    cyton_decoder d = {data[0] % 3};
    uint64_t hash = 0;
    for (const uint8_t *at = data + 1; at < data + size;)
        for (const uint8_t *end = at + (piece ? piece : size - 1); cyton_decode(&d, &at, end);)
            hash = hash_bytes(hash, d.sample.counts, sizeof d.sample.counts);
    return hash;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size > 0 && digest(data, size, 0) != digest(data, size, 1))
        abort();
    return 0;
}
