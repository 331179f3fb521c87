#include "tests/support/study.h"

static void assert_first_run(const char *data, const char *said) {
    const char *out = shell_ok("'%s' --data '%s' --out o", source_path("experiments/first-run"), data);
    assert_contains(out, said);
    assert_contains(out, " trials right");
    const cJSON *report = json_of(content_of(scratch_path("o/report.json"), NULL));
    cr_assert(cJSON_GetArraySize(settings_get(report, "pipelines")) == 3);
    shell_ok("test -s o/report.html && bci info o/model.bci");
}

Test(first_run, says_that_its_data_is_simulated_and_how_to_get_real) {
    assert_first_run(scratch_path("nothing"), "bci fetch mi-physionet");
}

Test(first_run, uses_real_recordings_where_there_are_some) {
    const char *data = real_data("mi-physionet");
    shell_ok("mkdir -p data/mi-physionet && ln -s '%s'/mi-physionet/S00[12] data/mi-physionet/", data);
    assert_first_run(scratch_path("data"), "Ingest real recordings");
}

Test(first_run, the_reference_is_that_of_this_build) {
    shell_ok("bci stages --markdown | diff - '%s' >&2", source_path("docs/reference.md"));
}
