#include "tests/fuzz/read_bytes.h"
#include "tests/fuzz/zipped.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char *const names[] = {"X.npy", "y.npy", "ch_names.npy", "trial.npy", "stims.npy", "fs.npy"};
    buffer archive = zipped(data, size, names, COUNT_OF(names));
    read_bytes((file_view){"fuzz", (const uint8_t *)archive.data, archive.size}, "{\"format\":\"npz\",\"rate\":100}");
    buffer_free(&archive);
    return 0;
}
