#include "core/base/random.h"
#include "tests/support/support.h"
#include "toolkit/data/formats/reader.h"
#include "toolkit/data/labels/pool_file.h"

#include <math.h>

#define NOON 1700049600.0 /* 2023-11-15T12:00:00Z */

/* 100 s at 1 Hz. */
static recording *blank(double unix_start, double origin) {
    recording *r;
    stream *s;
    assert_ok(recording_new("blank", &r, &test_error));
    assert_ok(recording_add_stream(r, "s", 1, 1, &s, &test_error));
    assert_ok(stream_append_regular(s, (float[100]){0}, origin, 0, 100, &test_error));
    assert_ok(recording_finish(r, &test_error));
    r->unix_start = unix_start;
    return r;
}

static bci_status apply(const char *text, double offset, recording *r, buffer *summary) {
    pool_file p = {0};
    bci_status status = pool_read(scratch_text("pool.csv", text), &p, &test_error);
    if (status == BCI_OK)
        status = pool_apply(&p, offset, r, summary, &test_error);
    pool_free(&p);
    return status;
}

/* The events as "onset+duration label; ", then the warnings; or the error. */
static const char *outcome(const char *text, double offset, double unix_start) {
    recording *r = blank(unix_start, 5000);
    const char *result = "";
    if (apply(text, offset, r, NULL) != BCI_OK)
        result = text_of("error: %s", test_error.message);
    for (const event *e = r->events; e < r->events + r->event_count; e++)
        result = text_of("%s%.12g+%.12g %s; ", result, e->onset, e->duration, e->label);
    for (size_t i = 0; i < r->warning_count; i++)
        result = text_of("%s[%s]", result, r->warnings[i]);
    recording_free(r);
    return result;
}

Test(pool, every_spelling_gives_the_same_events) {
    const char *same[] = {
        "start,end,label\n10.1,12.6,1\n70,75,0\n",
        "10.1,12.6,1\n70,75,0\n",
        "10.1;12.6;1;;\n70;75;0;;\n",
        "Label;End Time (s);StartTime\r\n1;12,6;10,1\r\n\r\n0;75;70",
        "onset\tduration\ttrial_type\tvalue\n10.1\t2.5\t1\t9\n70\t5\tn/a\t0\n",
        "10.1\t12.6\t1\n\\\t100.0\t200.0\n70\t75\t0\n\\\t100.0\t200.0\n",
        "start_ms,duration_s,class\n10100,2.5,1\n70000,5,0\n",
        "start,end,label\n1700049610.1,1700049612.6,1\n1700049670,1700049675,0\n",
        "1700049610100,1700049612600,1\n1700049670000,1700049675000,0\n",
        "start,duration,label\n1700049610100000,2500000,1\n1700049670000000,5000000,0\n",
        "2023-11-15T12:00:10.1Z,2023-11-15T12:00:12.6Z,1\n2023-11-15 13:01:10+01:00,2023-11-15 12:01:15,0\n",
        "15 Nov 2023 12:00:10.1,15 Nov 2023 12:00:12.6,1\n15-NOV-2023 12:01:10,15-nov-2023 12:01:15,0\n",
        "Nov 15, 2023, 12:00:10.1 PM;Nov 15 2023 12:00:12.6;1\nNovember 15 2023 12:01:10;Nov 15 2023 12:01:15;0\n",
        "15 Nov 2023 12:00:10.1;15 Nov 2023 12:00:12.6;1\nWed, 15 Nov 2023 12:01:10 GMT;15. Nov. 2023 12:01:15;0\n",
        ",start,dur,label\n0,0 days 00:00:10.100000,0 days 00:00:02.500000,1\n1,0 days 00:01:10,0 days 00:00:05,0\n",
        "from,to,gesture\n0:10.1,0:12.6,1\n00:01:10,00:01:15,0\n",
        "start,end,label,note\n70,75,0,\"late, but fine\"\n10.1,12.6,1,\n",
    };
    for (size_t i = 0; i < COUNT_OF(same); i++)
        cr_expect_str_eq(outcome(same[i], 0, NOON), "10.1+2.5 1; 70+5 0; ", "%s gave %s", same[i],
                         outcome(same[i], 0, NOON));
}

Test(pool, says_what_it_assumed) {
    const char *cases[][2] = {
        {"1,10.1,12.6\n0,70,75\n", "column 2 was taken as the start, 3 as the end"},
        {"about 1,2,x\n10.1,12.6,1\n70,75,0\n", "above line 2 was taken as a heading"},
        {"10.1,2.5,1\n70,5,0\n", "2 as the duration"},
        {"12.6,1,10.1\n75,0,70\n90,0,80\n", "column 3 was taken as the start, 1 as the end"},
        {"5010.1,5012.6,1\n5070,5075,0\n", "first sample is at 5000 s"},
        {"12:00:10.1,12:00:12.6,1\n12:01:10,12:01:15,0\n", "first sample is at 43200 s"},
        {"start,end,label\n10.1,12.6,1\n20,30,\n70,75,0\n", "want of a start or a label: 1, the first on line 3"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_contains(outcome(cases[i][0], 0, NOON), "10.1+2.5 1; 70+5 0; ");
        assert_contains(outcome(cases[i][0], 0, NOON), cases[i][1]);
    }
}

Test(pool, a_label_that_looks_like_a_missing_number_is_a_label) {
    cr_assert_str_eq(outcome("start,end,label,value\n1,2,none,7\n3,4,?,8\n", 0, NAN), "1+1 none; 3+1 ?; ");
}

Test(pool, an_offset_moves_video_time_and_unix_time) {
    cr_assert_str_eq(outcome("1:00,1:05,a\n", -12.5, NAN), "47.5+5 a; ");
    cr_assert_str_eq(outcome("2023-11-15T13:00:10,2023-11-15T13:00:11,a\n", -3600, NOON), "10+1 a; ");
    cr_assert_str_eq(outcome("1700049610,1700049611,a\n", -NOON, NAN), "10+1 a; ");
}

Test(pool, another_clock_is_an_error_that_shows_both_ranges) {
    const char *message = outcome("1700049610,1700049675,a\n", 0, NAN);
    assert_contains(message, "2023-11-15 12:00:10 to 2023-11-15 12:01:15 UTC");
    assert_contains(message, "the recording 0 to 100 s");
    assert_contains(outcome("200,300,a\n", 0, NOON), "the rows span 200 to 300 s, the recording 2023-11-15 12:00:00");
}

Test(pool, refuses_what_it_would_have_to_guess) {
    const char *cases[][2] = {
        {"start,end,label\n1,2,a\n5,4,b\n", "line 3: the row ends 1 s before"},
        {"1,2,a\n3,4,b\n6,5,c\n7,8,d\n", "line 3: the row ends 1 s before"},
        {"start,end,label\n1,soon,a\n", "line 2, column 2: \"soon\" is not a time"},
        {"start,end,label\n1,5,2,5,a\n", "line 2 has 5 cells"},
        {"start,end,label\n01/02/2024 10:00,01/02/2024 10:01,a\n", "day and the month"},
        {"start,end,label\n1,2,a\n1700049610,1700049611,b\n", "one clock"},
        {"start,end,label\n1,1e300,a\n", "too large"},
        {"start_frame,end_frame,label\n1,2,a\n", "counts samples or frames"},
        {"\n", "it is empty"},
        {"1,2,3,a\n", "which of the 4 columns"},
        {"start,end,label\n", "no labelled rows"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_contains(outcome(cases[i][0], 0, NOON), cases[i][1]);
}

Test(pool, reports_overlaps_rows_outside_and_counts) {
    const char *text = "start,end,label\n11,12,lost\n0,50,rest\n10,20,left\n15,15,beep\n95,105,left\n200,210,left\n";
    cr_assert_str_eq(outcome(text, 0, NAN), "0+10 rest; 10+10 left; 15+0 beep; 20+30 rest; 95+10 left; "
                                            "[pool.csv: 1 row outside the recording, left out (line 7)]"
                                            "[pool.csv: 1 row partly outside the recording (line 6)]"
                                            "[pool.csv: 1 row cut short by overlap with a later row (line 3)]"
                                            "[pool.csv: 1 row replaced by overlap with a later row (line 2)]");
    recording *r = blank(NAN, 0);
    buffer summary = {0};
    assert_ok(apply(text, 0, r, &summary));
    cr_assert_str_eq(summary.data, "4 of 6 rows used: beep 1, left 2 (20 s), rest 2 (40 s)");
    buffer_free(&summary);
    recording_free(r);
}

Test(pool, the_sweep_agrees_with_painting_row_by_row) {
    rng random = {1};
    for (int round = 0; round < 200; round++) {
        int painted[100] = {0}, swept[100] = {0};
        const char *text = "start,end,label\n";
        for (int row = 1, rows = 1 + round % 25; row <= rows; row++) {
            size_t start = rng_below(&random, 70), end = start + 1 + rng_below(&random, 30);
            text = text_of("%s%zu,%zu,%c\n", text, start, end, 'A' + row);
            for (size_t t = start; t < end; t++)
                painted[t] = 'A' + row;
        }
        recording *r = blank(NAN, 0);
        assert_ok(apply(text, 0, r, NULL));
        size_t stretches = painted[0] != 0;
        for (size_t t = 1; t < 100; t++)
            stretches += painted[t] && painted[t] != painted[t - 1];
        for (const event *e = r->events; e < r->events + r->event_count; e++)
            for (size_t t = (size_t)e->onset; t < (size_t)(e->onset + e->duration); t++)
                swept[t] += e->label[0];
        cr_assert(memcmp(painted, swept, sizeof swept) == 0 && r->event_count == stretches, "%s", text);
        recording_free(r);
    }
}

Test(pool, what_is_written_reads_back) {
    recording *r = blank(NAN, 0), *back;
    assert_ok(recording_add_event(r, 1 / 256.0, 2, "say \"a, b\"", &test_error));
    assert_ok(recording_add_event(r, 3, 0, "é", &test_error));
    assert_ok(recording_add_event(r, 4, 0, "=1+1", &test_error));
    assert_ok(recording_add_event(r, 5, 0, "'tis", &test_error));
    assert_ok(pool_write(scratch_path("out.csv"), r, &test_error));
    assert_ok(recording_read(scratch_path("out.csv"), NULL, &back, &test_error));
    cr_assert(back->stream_count == 0 && back->event_count == r->event_count);
    assert_contains(content_of(scratch_path("out.csv"), NULL), "'=1+1");
    for (size_t i = 0; i < r->event_count; i++) {
        cr_assert(back->events[i].onset == r->events[i].onset && back->events[i].duration == r->events[i].duration);
        cr_assert_str_eq(back->events[i].label, r->events[i].label);
    }
    recording_free(r);
    recording_free(back);
}

Test(pool, signals_are_not_taken_for_event_lists) {
    const char *signals[] = {"0,5,1\n1,6,1\n2,7,1\n3,5,1\n",
                             "time,C3,label\n0,5,a\n1,-6,a\n2,7,b\n3,1,b\n",
                             "1.5,2.5,3.5\n",
                             "0,5,a\n0.1,6,a\n0.2,7,a\n0.3,5,a\n0.4,5,a\n0.5,5,a\n",
                             "time,value\n0,1.5\n1,2.5\n",
                             "C3 (mV),C4 [µV],x\n1,2,3\n",
                             "a,b,c\n1,2,3\n4,5,6\n"};
    for (size_t i = 0; i < COUNT_OF(signals); i++)
        cr_expect(pool_probe(&(file_view){"", (const uint8_t *)signals[i], strlen(signals[i])}) == PROBE_NO, "%s",
                  signals[i]);
}

Test(pool, the_apostrophe_that_guards_a_formula_is_dropped) {
    cr_assert_str_eq(outcome("start,end,label\n1,2,'=a\n3,4,\"'-b\"\n5,6,'c\n", 0, NAN), "1+1 =a; 3+1 -b; 5+1 'c; ");
}

Test(pool, an_unknown_date_is_shown_whole) {
    const char *dates[] = {"15 Okt 2023 12:00:10", "31 Nov 2023 12:00:10", "15 11 2023 12 00 10"};
    for (size_t i = 0; i < COUNT_OF(dates); i++)
        assert_contains(outcome(text_of("start,end,label\n%s,%s,a\n", dates[i], dates[i]), 0, NOON),
                        text_of("\"%s\" is not a time", dates[i]));
}
