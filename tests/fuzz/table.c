/* Decoding and delimited tables. Whatever comes out must be valid UTF-8 and lie inside the text. */
#include "core/signal/text/table.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void check_rows(table *t) {
    const span all = t->text.all;
    for (size_t line = 0; table_next(t); line = t->line) {
        if (t->line <= line)
            abort();
        for (const cell *c = t->cells; c < t->cells + t->cell_count; c++) {
            double seconds;
            time_parse(c->text, &seconds);
            if (c->text.at < all.at || c->text.at + c->text.size > all.at + all.size)
                abort();
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const file_view file = {"fuzz", data, size};
    bci_error err;
    table t;
    if (table_open(&file, NULL, &t, &err) == BCI_OK) {
        check_rows(&t);
        const char *again = text_from_bytes(&t.memory, t.text.all.at, t.text.all.size);
        if (again && span_of(again).size != t.text.all.size)
            abort();
    }
    table_close(&t);
    return 0;
}
