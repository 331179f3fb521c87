#include "tests/fuzz/read_three_files.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    return read_three_files(data, size, (const char *[]){".vhdr", ".vmrk", ".eeg"}, "{\"format\":\"brainvision\"}");
}
