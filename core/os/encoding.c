#include "core/os/encoding.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>

bool encoding_open(const char *name, encoding_converter *converter) {
    converter->native = iconv_open("UTF-8", name);
    return (intptr_t)converter->native != -1;
}

conversion encoding_convert(encoding_converter converter, char **in, size_t *size, char **out, size_t *room) {
    int problem = iconv(converter.native, in, size, out, room) == (size_t)-1 ? errno : 0;
    return problem == EILSEQ ? CONVERSION_INVALID : problem == EINVAL ? CONVERSION_CUT_SHORT : CONVERTED;
}

void encoding_close(encoding_converter converter) {
    iconv_close(converter.native);
}
