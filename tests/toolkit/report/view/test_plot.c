#include "tests/support/support.h"
#include "toolkit/report/charts/chart.h"

#include <math.h>

static const char *page_of(const char *words) {
    shell_ok("bci plot %s -o page.html", words);
    const char *page = content_of(scratch_path("page.html"), NULL);
    const char *never[] = {"<script", "http:", "https:", "url(", "src=", "href=", "\"nan", "-nan", "\"inf"};
    for (size_t i = 0; i < COUNT_OF(never); i++)
        cr_assert(!strstr(page, never[i]), "%s has %s", words, never[i]);
    return page;
}

Test(plot, draws_labels_traces_and_spectra_of_what_was_chosen) {
    shell_ok("bci simulate -o a.xdf --trials 3");
    const char *page = page_of("a.xdf");
    const char *parts[] = {"Simulated data", ">left<", ">CP2<", "Close-up", "Spectra", "Notch at 50 Hz", "µV<"};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        assert_contains(page, parts[i]);
    page = page_of("a.xdf --only c3 --from 2 --to 4 --raw");
    assert_contains(page, "Shown: 2 to 4 s");
    cr_assert(strstr(page, ">C3<") && !strstr(page, "CP2") && !strstr(page, "Notch"));
}

Test(plot, copes_with_gaps_dead_channels_and_a_single_sample) {
    assert_contains(page_of(shared_path("formats/edf/edfPlusD.edf")), "lost samples");
    scratch_bytes("one.dat", (float[]){1, NAN}, 2 * sizeof(float));
    assert_contains(page_of("one.dat --type float32 --channels 2 --rate 100"), ">empty<");
}

Test(plot, text_from_a_file_stays_text) {
    scratch_text("<b>.csv", "start,end,label\n1,2,<script>'&\n");
    const char *page = page_of("'<b>.csv'");
    assert_contains(page, "&#60;script&#62;&#39;&#38;");
    cr_assert(!strstr(page, "<b>"));
    scratch_text("long.csv", "start,end,label\n1,2,ääääääääääääääääääääää 12\n");
    assert_contains(page_of("long.csv"), ">ääääääääää…ää 12<title>");
}

Test(plot, refuses_and_writes_nothing) {
    shell_ok("bci simulate emg -o a.xdf --trials 1 --classes 2");
    const char *cases[][2] = {
        {"--only emg9", "did you mean"}, {"--from 500", "runs from 0 to"}, {"--from 3 --to 2", "earlier"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        shell_result result = shell("bci plot a.xdf -o page.html %s", cases[i][0]);
        cr_assert(result.status == 1 && shell("test -e page.html").status != 0);
        assert_contains(result.err, cases[i][1]);
    }
    cr_assert(shell("bci plot a.xdf -o a.xdf").status == 2);
}

Test(chart, puts_round_ticks_and_points_where_they_belong) {
    cr_assert(round_step(0.3) == 0.5 && round_step(2) == 2 && round_step(51) == 100);
    buffer page = {0};
    chart c = {&page, "test", 200, 100, {0, 0.5}, axis_around(-3.7, 11.2, NULL), 50};
    cr_assert(c.y.low == -4 && c.y.high == 12);
    chart_begin(&c);
    chart_line(&c, (double[]){0, 0.25, 0.3, 9}, (double[]){12, 4, NAN, -4}, 4, (pen){0});
    chart_end(&c);
    assert_contains(page.data, ">0.4<");
    assert_contains(page.data, "d=\"M500 100l0 0 1000 500M2500 1100l0 0\"");
    buffer_free(&page);
}
