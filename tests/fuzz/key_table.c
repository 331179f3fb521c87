#include "core/signal/key_table.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    arena memory = {0};
    key_table keys;
    bci_error err;
    key_table_parse(&(file_view){"fuzz", data, size}, &memory, &keys, &err);
    arena_free(&memory);
    return 0;
}
