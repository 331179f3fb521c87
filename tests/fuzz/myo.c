#include "runtime/sources/myo_codec.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    bgapi_decoder d = {0};
    myo_rotation rotation = {0};
    for (const uint8_t *at = data; bgapi_decode(&d, &at, data + size);) {
        const uint8_t *address = myo_advertiser(&d.frame);
        myo_reading r = myo_read(&d.frame);
        uint64_t before = rotation.pairs;
        if ((address && address + MYO_ADDRESS > d.frame.payload + d.frame.size) ||
            (r.kind == MYO_HAS_EMG && myo_count_pair(&rotation, r.turn) - before - 1 >= MYO_EMG_HANDLES))
            abort();
    }
    return 0;
}
