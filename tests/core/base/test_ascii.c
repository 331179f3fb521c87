#include "core/base/ascii.h"
#include "tests/support/support.h"

#include <strings.h>

/* The tests run in the C locale, where the C library is the reference. */
Test(ascii, agrees_with_the_c_locale_on_every_pair_of_bytes) {
    size_t disagreements = 0;
    for (int i = 0; i < 256; i++)
        for (int j = 0; j < 256; j++) {
            const char a[] = {'x', (char)i, 'y', '\0'}, b[] = {'X', (char)j, 'Y', '\0'};
            disagreements += same_any_case(a, b) != (strcasecmp(a, b) == 0);
            for (size_t size = 0; size <= 5; size++)
                disagreements += same_start_any_case(a, b, size) != (strncasecmp(a, b, size) == 0);
        }
    cr_assert_eq(disagreements, 0);
}
