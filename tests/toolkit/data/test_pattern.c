#include "tests/support/support.h"
#include "toolkit/data/files/listing.h"
#include "toolkit/data/files/pattern.h"

#include <unistd.h>

static const char *parts_of(const char *pattern, const char *name) {
    tag_list parts = {0};
    bool matched;
    assert_ok(pattern_check(pattern, &test_error));
    assert_ok(pattern_match_end(&test_memory, pattern, name, &parts, &matched, &test_error));
    const char *text = matched ? "" : "no";
    for (size_t i = 0; i < parts.count; i++)
        text = text_of("%s%s=%s ", text, parts.items[i].key, parts.items[i].value);
    return text;
}

Test(pattern, parts) {
    cr_assert_str_eq(parts_of("{s}/{s}R{r:#}.edf", "/data/SR1/SR1R04.EDF"), "s=SR1 r=04 ");
    cr_assert_str_eq(parts_of("{s}/{s}R{r:#}.edf", "S1/S2R04.edf"), "no");
    cr_assert_str_eq(parts_of("{s}_{l}_{r:#}.txt", "ann_red_apple_12.txt"), "s=ann l=red_apple r=12 ");
    cr_assert_str_eq(parts_of("run{r:#}.csv", "run1.labels.csv"), "no");
    cr_assert_str_eq(parts_of("{k:a|ab}c*", "abc"), "k=ab ");
    cr_assert_str_eq(parts_of("{k:a|ab}c*", "bc"), "no");
    cr_assert_str_eq(parts_of("{a}/{b}", "alone"), "no");
    cr_assert_str_eq(parts_of("{a}.x", ".x"), "no");
}

Test(pattern, bad_patterns_are_refused) {
    const char *const bad[] = {"{a", "a}", "{}", "{a b}", "{a:x/y}", "{a:{b}}"};
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_fails(pattern_check(bad[i], &test_error), "write a part as");
    assert_fails(pattern_check("*************", &test_error), "at most 12");
    bool matched;
    assert_fails(
        pattern_match(&test_memory, "************x", text_of("%0200d", 0), &(tag_list){0}, &matched, &test_error),
        "too many ways");
}

Test(pattern, templates) {
    tag_list parts = {(tag[]){{"index", "023"}, {"who", "ann"}}, 2};
    const char *text;
    assert_ok(template_fill(&test_memory, "{who}-{index}-{index%7}-{index/7}", &parts, &text, &test_error));
    cr_assert_str_eq(text, "ann-023-2-3");
    assert_fails(template_fill(&test_memory, "{indx}", &parts, &text, &test_error), "did you mean \"index\"");
    assert_fails(template_fill(&test_memory, "{index%0}", &parts, &text, &test_error), "from 1");
    assert_fails(template_fill(&test_memory, "{who%2}", &parts, &text, &test_error), "not a whole number");
}

Test(pattern, folders_list_in_natural_order_without_loops) {
    const char *const names[] = {"s2/run02", "s2/run2", "s2/run10", "s2/run10b", "s10/run1"};
    for (size_t i = COUNT_OF(names); i-- > 0;)
        scratch_text(text_of("top/%s", names[i]), "x");
    scratch_text("top/.git/config", "x");
    cr_assert_eq(symlink("..", scratch_path("top/s2/up")), 0);
    listing files;
    assert_ok(listing_read(&test_memory, scratch_path("top"), &files, &test_error));
    cr_assert_eq(files.count, COUNT_OF(names));
    for (size_t i = 0; i < files.count; i++)
        cr_assert_str_eq(files.names[i], names[i]);
}
