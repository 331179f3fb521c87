/* The forms that Weka's description of ARFF allows. */
#include "core/base/buffer.h"
#include "tests/toolkit/data/formats/expected.h"

#define HEADER "@relation r\n@attribute a numeric\n@attribute b real\n@attribute y {x}\n@data\n"

static recording *read_arff(const char *text) {
    return read_ok(scratch_text("a.arff", text), "{\"rate\":10}");
}

Test(arff, every_spelling_of_a_row_gives_its_values_and_class) {
    const char *rows[][2] = {{"1.5,-2,x", "x"},
                             {"1.5, -2,  x", "x"},
                             {"1.5\t-2\tx", "x"},
                             {"1.5 -2 'a b'", "a b"},
                             {"'1.5',\"-2\",'a,b'", "a,b"},
                             {"1.5,-2,'it\\'s 5\\%'", "it's 5%"},
                             {"1.5,-2,\"a \\\"b\\\" \\\\\"", "a \"b\" \\"},
                             {"1.5,-2,x % it's a note, no class", "x"},
                             {"%9,9,z\n  % note\n1.5,-2,x%", "x"},
                             {"1.5,-2,x, {5}", "x"}};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const recording *r = read_arff(text_of(HEADER "0,0,?\n%s\r\n0,0,?", rows[i][0]));
        const stream *s = r->streams[0];
        cr_assert(s->samples == 3 && s->values[2] == 1.5 && s->values[3] == -2, "%s", rows[i][0]);
        cr_assert_str_eq(events_of(r), text_of("%s@0.1+0.1 ", rows[i][1]));
        cr_assert(!strstr(warnings_of(r), "weights") == !strchr(rows[i][0], '{'));
    }
}

Test(arff, faults_give_the_line_of_the_file) {
    assert_contains(read_error(scratch_text("a.arff", HEADER "% note\n1,2,x\n\n1,z,x\n1,2,x\n"), "{\"rate\":1}"),
                    "line 9, column 2");
    assert_contains(read_error(scratch_text("a.arff", HEADER "1,2,x\n{0 1}\n"), NULL), "line 7: sparse");
    assert_contains(warnings_of(read_arff(HEADER "1,2,x\n1")), "line 7, is cut off");
    assert_contains(warnings_of(read_arff(HEADER)), "no samples");
}

Test(arff, only_numeric_attributes_are_signals) {
    const recording *r =
        read_arff("@RELATION r\n@ATTRIBUTE group {1,2}\n@attribute take string\n@attribute 'Bo\\'s arm' "
                  "integer\n@attribute class{0,1}\n@attribute hand {3,4}\n@DATA\n1,7,5,0,3\n2,8,6,1,3\n");
    cr_assert_str_eq(channels_of(r), "group:other take:other Bo's arm:signal hand:other ");
    cr_assert_str_eq(events_of(r), "0@0+0.1 1@0.1+0.1 ");
}

Test(arff, quoted_dates_give_the_rate_below_any_length_of_notes) {
    buffer b = {0};
    for (int i = 0; i < 2000; i++)
        buffer_text(&b, "% where the data came from\n");
    buffer_text(&b, "@relation r\n@attribute when date 'yyyy-MM-dd HH:mm:ss.SSS'\n@attribute a numeric\n@data\n");
    for (int i = 0; i < 100; i++)
        buffer_format(&b, "'2024-01-01 10:00:%06.3f',%d\n", i / 50.0, i % 7);
    const recording *r = read_ok(scratch_text("a.arff", b.data), NULL);
    buffer_free(&b);
    cr_assert(r->streams[0]->rate == 50 && r->streams[0]->samples == 100 && r->unix_start == 1704103200);
}
