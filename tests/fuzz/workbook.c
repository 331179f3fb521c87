#include "tests/fuzz/read_bytes.h"
#include "tests/fuzz/zipped.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char *const names[] = {"xl/worksheets/sheet1.xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels",
                                        "xl/styles.xml", "xl/sharedStrings.xml"};
    buffer archive = zipped(data, size, names, COUNT_OF(names));
    read_bytes((file_view){"fuzz", (const uint8_t *)archive.data, archive.size},
               "{\"format\":\"events\",\"rate\":100}");
    buffer_free(&archive);
    return 0;
}
