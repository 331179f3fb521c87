#include "tests/toolkit/data/formats/expected.h"

Test(events, a_bids_list_without_labels_is_no_signal) {
    const char *texts[] = {"onset\tduration\n1\t5\n7\t2\n",
                           "onset\tduration\tsample\tstim_file\n1\t5\t250\ta.png\n7\t2\t1750\tb.png\n"};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        assert_contains(read_error(scratch_text("a.tsv", texts[i]), "{\"rate\":250}"), "trial_type");
}

Test(events, no_flag_about_the_text_is_passed_over_unseen) {
    const char *path = scratch_text("a.csv", "onset,duration,label\n1,2,\xEB\xE5\xE2\xEE\n");
    const recording *r = read_ok(path, "{\"encoding\":\"windows-1251\"}");
    cr_assert(!strcmp(events_of(r), "лево@1+2 ") && r->warning_count == 0);
    assert_contains(warnings_of(read_ok(path, "{\"time_unit\":\"ms\"}")), "onset_ms");
}
