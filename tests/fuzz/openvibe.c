#include "tests/fuzz/read_bytes.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    return read_bytes((file_view){"fuzz", data, size}, "{\"format\":\"openvibe\"}");
}
