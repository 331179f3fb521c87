#ifdef BCI_HAS_CONSOLE
#include "runtime/console/assets.h"
#include "runtime/console/feed.h"
#include "runtime/console/monitor.h"
#include "runtime/console/protocol.h"
#include "tests/support/support.h"

#include <math.h>

static bci_status check(const char *text) {
    cJSON *protocol = NULL;
    bci_status status =
        protocol_parse(&(file_view){"p.json", (const uint8_t *)text, strlen(text)}, &protocol, &test_error);
    cJSON_Delete(protocol);
    return status;
}

static bci_status check_block(const char *block) {
    return check(text_of("{\"version\":1,\"title\":\"t\",\"blocks\":[%s]}", block));
}

Test(console_parts, the_protocols_that_are_built_in_are_valid) {
    size_t count = 0;
    for (const file_view *asset = console_assets; asset->path; asset++)
        if (strcmp(path_extension(asset->path), ".json") == 0) {
            cr_assert_str_eq((const char *)asset->data,
                             content_of(source_path(text_of("protocols/%s", asset->path)), NULL));
            assert_ok(check((const char *)asset->data));
            count++;
        }
    cr_assert_geq(count, 5);
}

Test(console_parts, a_bad_protocol_is_refused_with_its_place) {
    assert_fails(check("{\"version\":2,\"novel\":1}"), "p.json: it is newer");
    assert_fails(check_block(""), "1 to 100000 trials");
    assert_fails(check_block("3"), "block 1: it must be an object");
    assert_fails(check_block("{\"steps\":[]}"), "is empty");
    assert_fails(check_block("{\"steps\":[{\"seconds\":1},{\"second\":1}]}"), "block 1: step 2 of \"steps\"");
    assert_fails(check_block("{\"steps\":[{\"seconds\":[2,1]}]}"), "[least, most]");
    assert_fails(check_block("{\"steps\":[{\"seconds\":1,\"label\":\"$\"}]}"), "needs a name");
    assert_fails(check_block("{\"for\":\"left\",\"steps\":[{\"seconds\":1}]}"), "a list of names");
    assert_fails(check_block("{\"repeat\":1000,\"trials\":1000,\"steps\":[{\"seconds\":1}]}"), "1 to 100000 trials");
}

Test(console_parts, a_reader_that_falls_behind_skips_ahead) {
    feed f;
    buffer piece = {0}, read = {0};
    feed_open(&f);
    cr_assert(!feed_is_followed(&f));
    for (int i = 0; i < 100; i++) {
        buffer_format(&piece, "%d,", i);
        feed_publish(&f, &piece);
    }
    cr_assert_eq(feed_read(&f, 0, 0, &read), 100);
    cr_assert_eq(feed_read(&f, 101, 0, &read), 100);
    cr_assert_eq(feed_read(&f, 97, 0, &read), 100);
    cr_assert_str_eq(read.data, "97,98,99,");
    cr_assert(feed_is_followed(&f));
    buffer_free(&piece);
    buffer_free(&read);
    feed_free(&f);
}

static double item(const cJSON *line, const char *name, int index) {
    return cJSON_GetNumberValue(cJSON_GetArrayItem(cJSON_GetObjectItem(line, name), index));
}

/* Fp1 blinks twice. O1 has 20 uV at 10 Hz under an offset and mains hum, and one sample that is not a number. */
Test(console_parts, the_monitor_cleans_measures_and_sees_a_double_blink) {
    const stream of = {"eeg", 250, 2, .channels = (channel[]){{"Fp1", "uV", CHANNEL_EEG}, {"O1", "uV", CHANNEL_EEG}}};
    monitor *m;
    buffer out = {0};
    assert_ok(monitor_new(&of, &m, &test_error));
    for (int i = 0; i < 1500; i++) {
        double time = i / of.rate, blinks = exp(-pow((time - 1) / 0.06, 2)) + exp(-pow((time - 1.5) / 0.06, 2));
        float sample[] = {(float)(200 * blinks), (float)(9000 + 20 * sin(20 * PI * time) + 100 * sin(120 * PI * time))};
        sample[1] = i == 9 ? NAN : sample[1];
        monitor_take(m, &(sample_block){.count = 1, .channel_count = 2, .times = &time, .values = sample}, &out);
    }
    cr_assert_str_eq(out.data, "{\"type\":\"blink\"}\n");
    buffer_clear(&out);
    monitor_report(m, 0, &out);
    char *second = strchr(out.data, '\n');
    *second++ = '\0';
    const cJSON *samples = json_of(out.data), *features = json_of(second);
    for (int i = 1400; i < 1500; i++)
        cr_assert_lt(fabs(item(samples, "clean", 2 * i + 1)), 21);
    cr_assert_float_eq(item(features, "bands", 2 * 2 + 1), 20 * 20 / 2.0, 10);
    /* A Hann taper leaves two thirds of a sinusoid's power in its own bin. */
    cr_assert_float_eq(item(features, "spectrum", 2 * 59 + 1), 10 * log10(100 * 100 / 3.0), 0.1);
    buffer_free(&out);
    monitor_free(m);
}

Test(console_parts, the_command_line_says_what_is_wrong) {
    const char *cases[][2] = {{"--pictures .", "add --console"},
                              {"--console 70000", "port from 1 to 65535"},
                              {"--console 0 --words a,b", "comma"},
                              {"--console 0 --pictures .", "holds no PNG"},
                              {"--console 0 --words /dev/null", "holds no words"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        shell_result result = shell("bci-runtime --source replay:x.xdf %s", cases[i][0]);
        cr_assert_neq(result.status, 0);
        assert_contains(result.err, cases[i][1]);
    }
}
#endif
