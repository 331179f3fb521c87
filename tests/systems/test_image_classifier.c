#include "core/base/buffer.h"
#include "tests/support/study.h"
#include "toolkit/sim/simulate.h"

Test(image_classifier, the_demo_names_the_pictures_that_the_simulated_person_holds_in_mind, .timeout = 300) {
    shell_result demo = shell("'%s' --seconds 11 --out o", source_path("demos/image-classifier"));
    cr_assert(demo.status == 0, "%s", demo.err);
    assert_contains(demo.out, "--source cyton-wifi:127.0.0.1");
    assert_contains(demo.err, "console: http://127.0.0.1:");
    assert_contains(demo.out, "2 of 2 simulated trials right");
    const char *replay = "bci-runtime '%s' --source replay:o/unseen.xdf --speed max --sink truth";
    assert_contains(shell_ok(replay, source_path("models/image-classifier.bci")), "3 of 3 trials right");
}

/* Four subtrials of a little under 2 s. A wide row is BrainFlow's, with a marker at each end. */
static void write_class_file(const recording *r, const char *label, const char *path, bool wide) {
    const stream *s = r->streams[0];
    buffer text = {0};
    for (const event *e = r->events; e < r->events + r->event_count; e++)
        for (size_t i = 0, first = (size_t)(e->onset * s->rate); i < 490 && strcmp(e->label, label) == 0; i++) {
            buffer_format(&text, "%zu", i % 256);
            for (size_t c = 0; c < s->channel_count; c++)
                buffer_format(&text, "\t%.2f", s->values[(first + i) * s->channel_count + c]);
            if (wide)
                buffer_format(&text, "\t0\t0\t0\t0\t0\t0\t0\t0\t0\t0\t0\t0\t0\t%.3f\t%d", 1.7e9 + s->times[first + i],
                              (i == 0) + 2 * (i == 489));
            buffer_text(&text, "\n");
        }
    scratch_bytes(path, text.data, text.size);
    buffer_free(&text);
}

static const cJSON *run_on_mine(const char *pipelines) {
    shell_ok("bci run image-classifier --dataset mine --out o --jobs 1 --no-audit %s", pipelines);
    return json_of(content_of(scratch_path("o/report.json"), NULL));
}

Test(image_classifier, one_flag_points_it_at_per_class_text_files) {
    for (size_t run = 1; run <= 2; run++) {
        recording *r;
        assert_ok(
            simulate(&(simulation){"pictures", .run = run, .classes = 2, .trials = 4, .strength = 3}, &r, &test_error));
        write_class_file(r, "picture01", text_of("mine/ann/ann_red_cup_%zu.txt", run), run == 2);
        write_class_file(r, "picture02", text_of("mine/ann/ann_dog_%zu.txt", run), run == 2);
        recording_free(r);
    }
    const cJSON *p, *report = run_on_mine("");
    cr_assert(cJSON_Compare(settings_get(report, "classes"), json_of("[\"dog\", \"red_cup\"]"), true));
    size_t controls = 0;
    cJSON_ArrayForEach(p, settings_get(report, "pipelines")) {
        controls += settings_bool(p, "control");
        cr_assert(settings_number(p, "trials") == 16);
        cr_assert(settings_bool(p, "control") || settings_number(p, "auc") > 0.9, "%s", settings_text(p, "name"));
    }
    cr_assert(controls == 2);
}

Test(image_classifier, one_recording_of_the_protocol_is_split_by_block_at_any_channels_and_rate) {
    const char *rows = "start,end,label\n";
    for (int i = 0; i < 24; i++)
        rows = text_of("%s%d,%d,picture0%c\n", rows, 3 * i + 1, 3 * i + 3, "123132"[i / 4]);
    shell_ok("mkdir mine && bci simulate pictures --course '%s' --strength 3 --rate 125 --channels O1,O2,P7,P8,C3,C4 "
             "-o mine/monday.xdf",
             scratch_text("blocks.csv", rows));
    const cJSON *report = run_on_mine("--pipeline best");
    cr_assert(settings_is(settings_get(report, "subjects")->child, "split", "block"));
    cr_assert(settings_number(settings_get(report, "pipelines")->child, "auc") > 0.9);
}
