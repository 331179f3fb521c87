/* JSON files in any encoding. */
#include "core/signal/text/json.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const file_view file = {"fuzz", data, size};
    bci_error err;
    cJSON *root;
    if (json_parse(&file, &root, &err) == BCI_OK)
        cJSON_Delete(root);
    return 0;
}
