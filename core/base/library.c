#include <bci/library.h>
#include <stdlib.h>

const char *bci_version(void) {
    return BCI_VERSION_STRING;
}

void bci_free(void *memory) {
    free(memory);
}
