#include "core/base/signal_rules.h"
#include "core/signal/montage.h"
#include "tests/support/support.h"

#include <math.h>

static site site_of(const char *name) {
    site s;
    cr_assert(montage_find(name, &s), "%s", name);
    cr_assert_float_eq(s.x * s.x + s.y * s.y + s.z * s.z, 1, 1e-12, "%s", name);
    return s;
}

static double degrees(const char *a, const char *b) {
    return site_distance(site_of(a), site_of(b)) * 180 / PI;
}

Test(montage, follows_the_rules_of_the_system) {
    cr_assert_float_eq(degrees("Cz", "C3"), 45, 1e-9);
    cr_assert_float_eq(degrees("Cz", "Pz"), 45, 1e-9);
    cr_assert_float_eq(degrees("Fpz", "Fp1"), 18, 1e-9);
    cr_assert_float_eq(degrees("F7", "T7"), 36, 1e-9);
    cr_assert_float_eq(degrees("Oz", "Iz"), 22.5, 1e-9);
    cr_assert_float_eq(degrees("Fz", "F3"), degrees("F3", "F7"), 1e-9);
    cr_assert_float_eq(degrees("CP2", "CP4"), degrees("CP5", "TP7"), 1e-9);
    cr_assert(site_of("C4").x > 0 && site_of("Fz").y > 0 && site_of("PO3").x < 0 && site_of("PO3").y < 0);
}

Test(montage, knows_other_spellings_and_refuses_the_rest) {
    const char *same[][2] = {{"Fc5.", "FC5"}, {"EEG.AF3", "AF3"}, {"EEG T5-Ref", "P7"}, {"m2", "TP10"}};
    for (size_t i = 0; i < COUNT_OF(same); i++)
        cr_assert(degrees(same[i][0], same[i][1]) < 1e-5);
    const char *unknown[] = {"", "..", "EEG", "ch1", "C33", "Fpz-Cz"};
    for (size_t i = 0; i < COUNT_OF(unknown); i++)
        cr_assert(!montage_find(unknown[i], &(site){0}), "%s", unknown[i]);
}
