#include "core/signal/units.h"

#include "core/signal/text/text.h"

#include <ctype.h>
#include <string.h>

enum { WORD_SIZE = 48 };

/* In lower case, without spaces and brackets. */
static void plain_unit(const char *unit, char plain[WORD_SIZE]) {
    size_t length = 0;
    for (; *unit && length < WORD_SIZE - 1; unit++)
        if (!strchr(" \t[]()_-\"", *unit))
            plain[length++] = (char)tolower((unsigned char)*unit);
    plain[length] = '\0';
}

double unit_microvolts(const char *unit) {
    static const struct {
        const char *prefixes;
        double factor;
    } scales[] = {
        {"m milli", 1e3},
        {"n nano", 1e-3},
        {"p pico", 1e-6},
        {"k kilo", 1e9},
        /* The micro sign and mu in UTF-8, Latin-1, DOS and Shift JIS; then the Japanese, Chinese and Korean mu read as
         * Latin-1, and what other careless conversions leave. */
        {"u micro mikro mu mc \xc2\xb5 \xce\xbc \xce\x9c \xb5 \xe6 \x83\xca \xc3\xa6 \xc3\x82\xc2\xb5 \xc3\x8e\xc2\xbc "
         "\xc2\x83\xc3\x8a \xc2\xa6\xc3\x8c \xc2\xa5\xc3\xac \xc2\xa3g \xc6\x92\xc3\x8a \xef\xbf\xbd . ? ??",
         1},
    };
    char plain[WORD_SIZE];
    plain_unit(unit, plain);
    char *volt = strrchr(plain, 'v');
    if (!volt || !word_is_listed("v volt volts", volt))
        return 0;
    *volt = '\0';
    for (size_t i = 0; i < COUNT_OF(scales); i++)
        if (word_is_listed(scales[i].prefixes, plain))
            return scales[i].factor;
    return volt == plain ? 1e6 : 0;
}

bool unit_is_known(const char *unit) {
    char plain[WORD_SIZE];
    plain_unit(unit, plain);
    return unit_microvolts(unit) > 0 ||
           word_is_listed(
               "count* int8* g mg m/s* deg* \xc2\xb0* rad* quaternion % percent s ms us \xc2\xb5s second* hz bpm "
               "mmhg cmh2o ohm* kohm* c k n m cm mm l/* t ut ft db bel* boolean au a.u. normali*",
               plain);
}

bci_status recording_describe_channel(recording *r, stream *s, size_t index, channel stated, bool unit_overruled,
                                      double *factor, bci_error *err) {
    channel_kind kind = channel_kind_decide(stated.name, stated.kind);
    double microvolts = unit_microvolts(stated.unit);
    const char *unit = stated.unit;
    *factor = 1;
    if (microvolts == 1 && !channel_kind_is_signal(kind) && kind != CHANNEL_OTHER) {
        unit = "";
    } else if (microvolts > 0) {
        unit = "uV";
        *factor = unit_overruled && channel_kind_is_signal(kind) ? 1 : microvolts;
    }
    return recording_copy_channel(r, s, index, (channel){stated.name, unit, kind, stated.bad}, err);
}
