#include "tests/support/emulated.h"
#include "tests/support/study.h"

/* The labels of some lines of decisions, each with a space after it. */
static const char *likeliest_in(const char *lines) {
    const char *labels = "";
    for (const char *line = lines; *line; line = strchr(line, '\n') + 1) {
        const cJSON *best = settings_get(json_of(line), "probabilities")->child;
        for (const cJSON *key = best; key; key = key->next)
            best = key->valuedouble > best->valuedouble ? key : best;
        labels = text_of("%s%s ", labels, best->string);
    }
    return labels;
}

static const char *labels_in(const char *lines) {
    const char *labels = "";
    for (const char *at = lines; (at = strstr(at, "\"label\":\"")); at++)
        labels = text_of("%s%.*s ", labels, (int)strcspn(at + 9, "\""), at + 9);
    return labels;
}

/* As the console leaves them: one file with three trials of each key, and its key table beside it. */
Test(speller, own_recordings_train_with_one_flag_and_spell_through_the_driver, .timeout = 300) {
    shell_ok("mkdir mine && bci simulate ssvep --trials 3 --strength 2 --mains 60 -o all.xdf && mv all.xdf mine && "
             "cp '%s' mine/keys.csv",
             source_path("protocols/speller-keys.csv"));
    shell_ok("bci run speller --dataset mine --pipeline best --out o --jobs 1 --no-audit");
    const cJSON *best = settings_get(json_of(content_of(scratch_path("o/report.json"), NULL)), "pipelines")->child;
    const cJSON *task = settings_get(settings_get(best, "subjects")->child, "task");
    cr_assert(settings_number(best, "accuracy") > 0.8);
    /* One key a character, at the shortest flicker and the pause, would give this many: the rest is suggestions. */
    cr_assert(settings_number(task, "characters_per_minute") > 60 / (0.34 + 1));

    /* The fastest threshold lets the word model overrule a z, so this model waits until it is 99 % sure. The person
     * below cannot wait and looks at each key for 1.2 s, so its calibration is alike. */
    shell_ok(
        "awk -F , 'NR == 1 { print \"start,end,label\"; next } { print 2 * NR \",\" 2 * NR + 1.2 \",\" $1 }' "
        "mine/keys.csv >cued.csv && bci simulate ssvep --course cued.csv --runs 5 --strength 4 --mains 60 -o brief");
    shell_ok("sed 's/\"stage\": \"growing_window\",/& \"probability\": 0.99,/' '%s' >careful.json && "
             "bci run careful.json --dataset brief --pipeline best --out careful --jobs 1 --no-audit",
             source_path("experiments/speller.json"));
    scratch_text("wanted.csv", "start,end,label\n2,3.2,w\n3.5,4.7,o\n5,6.2,z\n6.5,7.7,backspace\n8,9.2,i\n"
                               "9.5,10.7,space\n11,12.2,word1\n60,61,a\n");
    shell_ok("bci simulate ssvep --course wanted.csv --run 6 --strength 4 --mains 60 -o unseen.xdf");
    emulated board = emulated_start("cyton unseen.xdf --set photodiode=true");
    const char *live =
        shell_ok("bci-runtime careful/models/best/*.bci --source %s,aux=digital --any-marker --sink jsonl "
                 "--record live.xdf --seconds 13",
                 board.spec);
    emulated_stop(&board);
    cr_assert_str_eq(labels_in(live), "w o z backspace i space word1 ");
    cr_assert_str_eq(live, shell_ok("bci predict careful/models/best/*.bci live.xdf"));
}

Test(speller, its_windows_grow_with_the_flicker_of_the_recordings) {
    const struct { double flicker, longest; } cases[] = {{1.2, 1.14}, {2.8, 2.8}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *course = "start,end,label\n";
        for (int trial = 0; trial < 18; trial++)
            course = text_of("%s%d,%g,%c\n", course, 2 + 5 * trial, 2 + 5 * trial + cases[i].flicker, "abc"[trial % 3]);
        scratch_text("course.csv", course);
        shell_ok("mkdir -p mine && bci simulate ssvep --course course.csv -o mine/a.xdf && mv mine/a.keys.csv "
                 "mine/keys.csv && "
                 "bci run speller --dataset mine --out o --jobs 1 --no-audit");
        const char *const names[] = {"classic", "best"};
        const double expected[] = {cases[i].flicker, cases[i].longest + 0.5};
        for (size_t p = 0; p < COUNT_OF(names); p++) {
            const char *longest = shell_ok(
                "grep -aoE 'seconds.\":[0-9.]+' o/models/%s/*.bci | cut -d: -f2 | sort -g | tail -1", names[p]);
            cr_assert_float_eq(strtod(longest, NULL), expected[p], 0.01, "%s: %s", names[p], longest);
        }
    }
}

/* With a flat signal the decoder has no opinion, so the prior alone selects. */
Test(speller, the_shipped_model_follows_the_text_of_each_marker_in_predict_and_live) {
    const char *model = source_path("models/speller.bci");
    scratch_text("cues.csv", "start,end,label\n1,2,selection[Thank yo]\n3,4,selection\n5,6,selection[I have bee]\n"
                             "7,8,5\n");
    shell_ok("(echo ch1,ch2,ch3,ch4,ch5,ch6,ch7,ch8; yes 1,1,1,1,1,1,1,1 | head -n 2500) >flat.csv && "
             "bci ingest flat.csv --rate 250 --unit uV --labels cues.csv -o flat.h5 && bci export flat.h5 -o flat.xdf");
    const char *lines = shell_ok("bci predict '%s' flat.xdf", model);
    cr_assert_str_eq(labels_in(lines), "", "a flat signal leaves only the prior, and types nothing");
    cr_assert_str_eq(likeliest_in(lines), "24 17 22 0 "); /* u, space and n; the cued key gets no prior */
    assert_contains(lines, "\"0\":0.03125,");
    cr_assert_str_eq(lines,
                     shell_ok("bci-runtime '%s' --source replay:flat.xdf --speed max --chunk 7 --sink jsonl", model));
    assert_contains(shell("bci-runtime '%s' --source replay:flat.xdf --console 0 --words cues.csv", model).err,
                    "words of its own");
}
