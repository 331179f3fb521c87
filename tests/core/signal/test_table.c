#include "core/base/random.h"
#include "core/signal/text/json.h"
#include "core/signal/text/quick_number.h"
#include "core/signal/text/table.h"
#include "tests/support/support.h"

#include <iconv.h>
#include <math.h>
#include <stdlib.h>
#include <time.h>

static file_view view_of(const char *text) {
    return (file_view){"t", (const uint8_t *)text, strlen(text)};
}

static file_view encoded(const char *text, const char *encoding) {
    char *in = (char *)text, *start = arena_alloc(&test_memory, strlen(text), 4), *to = start;
    size_t left = strlen(text), room = 4 * left;
    iconv_t converter = iconv_open(encoding, "UTF-8");
    cr_assert(iconv(converter, &in, &left, &to, &room) == 0);
    iconv_close(converter);
    return (file_view){"t", (uint8_t *)start, (size_t)(to - start)};
}

/* The table as "names / row / row", with numbers in one spelling. */
static const char *content(file_view file) {
    table t;
    assert_ok(table_open(&file, NULL, &t, &test_error));
    const char *all = "";
    for (size_t c = 0; t.names && c < t.column_count; c++)
        all = text_of("%s%s ", all, t.names[c]);
    while (table_next(&t)) {
        all = text_of("%s/", all);
        for (int c = 0; c < (int)t.cell_count; c++)
            all = isnan(t.cells[c].number) ? text_of("%s %s", all, table_text(&test_memory, &t, c))
                                           : text_of("%s %g", all, t.cells[c].number);
    }
    table_close(&t);
    return all;
}

static const char clean[] = "start,end,label\n0.5,1234.5,büro\n-2,3,b\n";
static const char answer[] = "start end label / 0.5 1234.5 büro/ -2 3 b";

Test(table, reads_every_encoding_alike) {
    const char *encodings[] = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"};
    for (size_t i = 0; i < COUNT_OF(encodings); i++) {
        cr_expect_str_eq(content(encoded(clean, encodings[i])), answer);
        cr_expect_str_eq(content(encoded(text_of("\xEF\xBB\xBF%s", clean), encodings[i])), answer);
    }
    cr_expect_str_eq(content(encoded(clean, "WINDOWS-1252")), answer);
}

Test(table, reads_every_dialect_alike) {
    const char *variants[] = {
        "start,end,label\r0.5,1234.5,büro\r-2,3,b",
        "start,end,label\r\r\n0.5,1234.5,büro\r\r\n-2,3,b\r\r\n\x1A",
        "start;end;label\r\n0,5;1.234,5;büro\r\n;;\r\n\u22122;3;b\r\n",
        "sep=;\nstart;end;label\n0,5;1 234,5;büro\n-2;3;b\n",
        "start\tend\tlabel\n\n5e-1\t1,234.5\tbüro\n-2\t+3\tb\n\n\n",
        "start | end | label\n.5 | 1234.5 | büro\n-2 | 3 | b\n",
        "  start   end label\n  0,5  1234,5 büro \n -2 3 b\n",
        "\"start\",\"end\",\"label\"\n\"0,5\",\"1234,5\",\"büro\"\n\"-2\",\"3\",\"b\"\n",
        "My study, day 2\nSubject,5\n\nstart,end,label\n0.5,1234.5,büro\n# a note\n-2,3,b\n",
        "Export,,\n,,\nstart,end,label\n0.5,1234.5,büro\n-2,3,b\n",
        "# made by a script\n# start,end,label\n0.5,1234.5,büro\n-2,3,b\n",
    };
    for (size_t i = 0; i < COUNT_OF(variants); i++)
        cr_expect_str_eq(content(view_of(variants[i])), answer, "%zu: %s", i, content(view_of(variants[i])));
}

Test(table, tells_a_header_from_a_row) {
    const char *cases[][2] = {
        {"0,1,left\n2,3,right\n", "/ 0 1 left/ 2 3 right"},
        {"0\t1\tstim 1\n", "/ 0 1 stim 1"},
        {"index,time,0,1\n0,5,6,7\n", "index time 0 1 / 0 5 6 7"},
        {"a,b,c\n1,x,3\n4,5,6\n", "a b c / 1 x 3/ 4 5 6"},
        {"1.5,x,3\n4,5,6\n", "/ 1.5 x 3/ 4 5 6"},
        {"0, -1,25, 3,50\n1, 2,00, 4,75\n", "/ 0 -1.25 3.5/ 1 2 4.75"},
        {"t;a\n1000.5;44,922\n1000.75;0,488\n", "t a / 1000.5 44.922/ 1000.75 0.488"},
        {"t\ta\n0.5\t1,109\n0.75\t662\n", "t a / 0.5 1109/ 0.75 662"},
        {"a\u00a01,b,\n1,2,\n", "a 1 b / 1 2 "},
        {"#DIV/0!,2.5,1\n1,2,3\n", "/ #DIV/0! 2.5 1/ 1 2 3"},
        {"start,end\n", "start end "},
        {"Cz\n1.5\n2\n", "Cz / 1.5/ 2"},
        {"key,hz\n#,8\n\"a,\"\"b\"\"\",9\n", "key hz / # 8/ a,\"b\" 9"},
        {"0:01,0:02.5,a\n0:03,0:04,b\n", "/ 0:01 0:02.5 a/ 0:03 0:04 b"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        cr_expect_str_eq(content(view_of(cases[i][0])), cases[i][1], "%zu: %s", i, content(view_of(cases[i][0])));
}

Test(table, errors_give_the_place) {
    table t;
    double value;
    file_view file = view_of("Title\n\nA,B\n1,\"two\nlines\"\n\nabc,x\n2,y\n3,z\n");
    assert_ok(table_open(&file, NULL, &t, &test_error));
    cr_assert(table_next(&t) && table_next(&t));
    assert_fails(table_number(&t, table_column(&t, "x|a"), &value, &test_error), "line 7, column 1: \"abc\"");
    table_close(&t);
    const char *doubtful[] = {"a,b\n\"1,234\",2\n", "a;b\n0.5;1,234\n",
                              "1.109;2.000\n662;1.001\n1.002;1.003\n1.004;1.005\n1.006;3\n"};
    for (size_t i = 0; i < COUNT_OF(doubtful); i++) {
        file = view_of(doubtful[i]);
        assert_fails(table_open(&file, NULL, &t, &test_error), "decimals or thousands");
        table_close(&t);
    }
    file = (file_view){"t", (const uint8_t *)"abcdefg\0hijk", 12};
    assert_fails(table_open(&file, NULL, &t, &test_error), "byte 7");
    table_close(&t);
}

Test(text, takes_a_named_code_page_and_header_bytes) {
    file_view file = encoded("лево\n", "WINDOWS-1251");
    decoded_text text;
    assert_ok(text_decode(&file, "windows-1251", &text, &test_error));
    cr_assert(span_is(text.all, "лево\n") && !text.guessed);
    text_free(&text);
    cr_assert_str_eq(text_from_bytes(&test_memory, "\xB5V\0x", 4), "µV");
    cr_assert_str_eq(text_from_bytes(&test_memory, "µVx", 3), "µV");
}

Test(text, numbers_equal_strtod) {
    rng random = {1};
    for (int i = 0; i < 100000; i++) {
        char text[80] = "";
        double value = rng_normal(&random) * pow(10, (double)rng_below(&random, 40) - 20);
        snprintf(text, sizeof text, i % 2 ? "%.*f" : "%.*E", (int)rng_below(&random, 22), value);
        double quick, right = strtod(text, NULL);
        const char *end = quick_number(text, '.', &quick);
        if (number_parse(span_of(text), '.') != right || (end && !*end && quick != right))
            cr_assert_fail("%s", text);
    }
    const char *wrong[] = {"", "-", ".", "1e", "1e999", "0x10", "1.2.3", "1,23", "--1", "0,123", "1 2"};
    for (size_t i = 0; i < COUNT_OF(wrong); i++)
        cr_expect(isnan(number_parse(span_of(wrong[i]), '.')), "%s", wrong[i]);
}

Test(text, times_equal_the_c_library) {
    rng random = {2};
    double seconds;
    for (int i = 0; i < 2000; i++) {
        time_t moment = (time_t)rng_below(&random, 5000000000U);
        const char *forms[] = {"%FT%TZ", "%F %T", "%d.%m.%Y %T", "%Y/%m/%d %I:%M:%S %p"};
        char text[80];
        strftime(text, sizeof text, forms[i % 4], gmtime(&moment));
        cr_assert(time_parse(span_of(text), &seconds) == TIME_DATE && seconds == (double)moment, "%s", text);
    }
    cr_assert(time_parse(span_of("1970-01-01T02:00:00,25+01:30"), &seconds) == TIME_DATE && seconds == 1800.25);
    cr_assert(time_parse(span_of("2:03.5"), &seconds) == TIME_CLOCK && seconds == 123.5);
    cr_assert(time_parse(span_of("01/02/2024 10:00"), &seconds) == TIME_AMBIGUOUS);
    cr_assert(time_parse(span_of("2023-02-29"), &seconds) == TIME_NONE);
    cr_assert(time_parse(span_of("12.5"), &seconds) == TIME_NONE);
}

Test(text, json_is_decoded_and_its_errors_placed) {
    cJSON *root;
    file_view file = encoded("\xEF\xBB\xBF{\"a\": \"ü\"}\r\n", "UTF-16LE");
    assert_ok(json_parse(&file, &root, &test_error));
    cr_assert_str_eq(root->child->valuestring, "ü");
    cJSON_Delete(root);
    file = view_of("{\r\"ü\": \u201cb\u201d}");
    assert_fails(json_parse(&file, &root, &test_error), "line 2, column 6: JSON takes straight");
}

Test(text, json_in_a_code_page_is_read_only_if_it_is_western) {
    cJSON *root;
    file_view file = encoded("{\"a\": \"Größe, ação\"}", "WINDOWS-1252");
    assert_ok(json_parse(&file, &root, &test_error));
    cr_assert_str_eq(root->child->valuestring, "Größe, ação");
    cJSON_Delete(root);
    const file_view others[] = {encoded("{\n\"a\": \"лево\"}", "CP1251"), encoded("{\n\"a\": \"左手\"}", "GBK"),
                                view_of("{\"b\": \"\xe9\",\n\"a\": \"é\"}")};
    for (size_t i = 0; i < COUNT_OF(others); i++)
        assert_fails(json_parse(&others[i], &root, &test_error), "line 2: the file is neither");
    file = view_of("// mine\n{}");
    assert_fails(json_parse(&file, &root, &test_error), "no comments");
}
