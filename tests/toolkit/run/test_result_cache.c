/* Kept pieces: what is reused, what never is, and that a run from pieces equals a fresh one. */
#include "core/base/random.h"
#include "tests/support/study.h"
#include "toolkit/evaluate/study/fingerprint.h"
#include "toolkit/run/staging.h"

#include <glob.h>

#define WINDOW "{'stage':'window','start':0.5,'seconds':1}"
#define P "{'name':'p','stages':[" WINDOW ",'covariance','csp',{'stage':'lda','shrinkage':{'grid':[0.1,0.5]}}]}"
#define Q "{'name':'q','stages':[" WINDOW ",'covariance','tangent','lda']}"
#define TWO "'classes':['left','right'],"
#define RUN "bci run e.json --data . --jobs 2"

/* Two runs each, so that a pipeline has two folds and a model for a subject. */
static void simulate(int subjects) {
    simulate_study(text_of("imagery --trials 4 --runs 2 --rate 100 --channels C3,C4,Cz --subjects %d", subjects));
}

static void write_recipe(const char *keys) {
    scratch_text("data.json", json_text(text_of("{'version':1,%s'files':'{subject}/{run}.xdf'}", keys)));
}

static void write_study(const char *keys, const char *pipelines) {
    write_recipe("");
    scratch_text("e.json", json_text(text_of("{'dataset':'data.json',%s'pipelines':[%s]}", keys, pipelines)));
}

/* Returns the number of pieces that it reused. */
static long reused_by(const char *line) {
    shell_result result = shell("%s", line);
    cr_assert(result.status == 0, "%s: %s", line, result.err);
    const char *said = strstr(result.err, "Reused ");
    return said ? strtol(said + strlen("Reused "), NULL, 10) : 0;
}

static long reused(const char *options) {
    return reused_by(text_of(RUN " --out e --no-audit %s", options));
}

static void assert_as_fresh(const char *options) {
    shell_ok(
        "rm -rf new && " RUN " --out new %s && diff -r new/models e/models >&2 && "
        "grep -v cost_seconds new/report.json >expected && grep -v cost_seconds e/report.json | diff expected - >&2",
        options);
}

static long count_of(const char *pattern) {
    return strtol(shell_ok("ls -d %s 2>/dev/null | wc -l", pattern), NULL, 10);
}

/* In this suite, so that CI runs it under TSan. */
Test(threads, a_second_run_reuses_all_pieces_and_writes_the_same) {
    simulate(2);
    write_study(TWO "'task':{'name':'pointer'},",
                P ",{'name':'net','stages':[{'stage':'window','seconds':1,'step':1},'hudgins',{'stage':'mlp',"
                  "'epochs':2}]}");
    cr_assert_eq(reused_by(RUN " --out e"), 0);
    shell_ok("mkdir first && mv e/models e/report.* first && touch data/*/* *.json");
    assert_contains(shell(RUN " --out e").err, "Reused 32 of 32 pieces");
    shell_ok("diff -r -x .pieces first e >&2 && grep -q '\"sums\"' e/report.json && grep -q '\"loss\"' e/report.json");
    cr_assert_eq(reused_by(RUN " --out e --fresh"), 0);
    shell_ok("mkdir moved && mv e e.json data data.json moved");
    cr_assert_eq(reused_by("cd moved && " RUN " --out e"), 32);
}

Test(threads, many_on_one_subject_share_its_recordings_and_change_nothing) {
    simulate_study("imagery --trials 4 --runs 5 --rate 100 --channels C3,C4,Cz --subjects 1");
    write_study(TWO, "{'name':'bank','stages':[{'stage':'concat','each':[{'low':8},{'low':16}],'branch':["
                     "{'stage':'butterworth','low':'$low','high':30},{'stage':'window','seconds':1,'step':0.2},"
                     "{'stage':'augment','copies':1},'covariance','tangent']},'lda']}");
    shell_ok("bci run e.json --data . --jobs 5 --out e");
    shell_ok(
        "bci run e.json --data . --jobs 1 --out one && diff -r one/models e/models >&2 && "
        "grep -v cost_seconds one/report.json >expected && grep -v cost_seconds e/report.json | diff expected - >&2");
}

Test(pieces, an_extended_run_does_only_what_is_new) {
    simulate(3);
    write_study(TWO "'select':{'subject':['S01','S02']},", P);
    cr_assert_eq(reused("--subject S02"), 0);
    cr_assert_eq(reused(""), 3);
    write_study(TWO "'about':'now with everyone',", P);
    cr_assert_eq(reused(""), 6);
    write_study(TWO, Q "," P);
    cr_assert_eq(reused(""), 9);
    write_study(TWO, "{'name':'q','stages':[" WINDOW ",'covariance','mdm']}," P);
    cr_assert_eq(reused(""), 9);
    cr_assert_eq(reused_by(RUN " --out e"), 18);
    assert_as_fresh("");
}

static void nudge_a_sample(recording *r) {
    r->streams[0]->values[r->streams[0]->samples * r->streams[0]->channel_count - 1] += 0.01f;
}

static void swap_a_label(recording *r) {
    event *e = r->events;
    while (strcmp(e->label, "left") != 0)
        e++;
    e->label = "right";
}

static void move_an_event(recording *r) {
    r->events[1].onset += 0.01;
}

static void lose_time(recording *r) {
    r->streams[0]->times[r->streams[0]->samples - 1] += 5;
}

static void rename_a_channel(recording *r) {
    r->streams[0]->channels[0].name = "c3";
}

Test(pieces, a_changed_recording_renews_its_subject_alone) {
    void (*const changes[])(recording *) = {nudge_a_sample, swap_a_label, move_an_event, lose_time, rename_a_channel};
    simulate(2);
    write_study(TWO, Q);
    reused("");
    for (size_t i = 0; i < COUNT_OF(changes); i++) {
        shell_ok("touch -r data/S02/run2.xdf stamp");
        change_recording("data/S02/run2.xdf", changes[i]);
        shell_ok("touch -r stamp data/S02/run2.xdf");
        cr_assert_eq(reused(""), 3, "change %zu", i);
    }
    shell_ok("mv data/S02/run2.xdf data/S02/run0.xdf");
    cr_assert_eq(reused(""), 3);
    assert_as_fresh("--no-audit");
}

Test(pieces, pooled_training_depends_on_everyone) {
    const char *const studies[][2] = {
        {TWO "'split':{'by':'subject'},", Q},
        {TWO, "{'name':'all','pool':true,'stages':[" WINDOW ",'covariance','mdm']}," Q},
    };
    simulate(2);
    for (size_t i = 0; i < COUNT_OF(studies); i++) {
        write_study(studies[i][0], studies[i][1]);
        reused("--subject S01");
        cr_assert_eq(reused("--subject S01"), i ? 6 : 2);
        change_recording("data/S02/run1.xdf", nudge_a_sample);
        cr_assert_eq(reused("--subject S01"), 0);
    }
    /* Beside a pipeline that pools, the audit of another draws other folds than it would alone. */
    reused_by(RUN " --out e");
    shell_ok("rm -r e/models");
    cr_assert_eq(reused_by(RUN " --out e --pipeline q"), 0);
    assert_as_fresh("--pipeline q");
}

Test(pieces, no_changed_setting_is_served) {
    static const struct {
        const char *keys, *pipeline, *recipe, *before, *options;
    } cases[] = {
        {"'seed':2,"},
        {"'name':'other',"},
        {"'classes':['right','left'],"},
        {"'idle':'left',"},
        {"'trial':{'end':3.5},"},
        {"'split':{'by':'trial','folds':2},"},
        {"'split':{'margin':1},"},
        {"'split':{'inner_folds':3},"},
        {"'score':'trial',"},
        {"'task':{'name':'pointer'},"},
        {.pipeline = "{'name':'q','score':'trial','stages':[" WINDOW ",'covariance','tangent','lda']}"},
        {.pipeline = "{'name':'q','stages':[" WINDOW ",{'stage':'covariance','shrinkage':0.1},'tangent','lda']}"},
        {.recipe = "'credit':'someone',"},
        {.recipe = "'drop':['Cz'],"},
        {.recipe = "'labels':{'classes':{'left':'right','right':'left'}},"},
        {.recipe = "'tags':{'session':'{run}'},"},
        {.options = "--seed 2"},
        {.before = "LD_PRELOAD=libutil.so.1 ASAN_OPTIONS=verify_asan_link_order=0"},
    };
    simulate(1);
    write_study("", Q);
    reused("");
    shell_ok("mv e first");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        shell_ok("rm -rf e && cp -r first e");
        write_study(cases[i].keys ? cases[i].keys : "", cases[i].pipeline ? cases[i].pipeline : Q);
        write_recipe(cases[i].recipe ? cases[i].recipe : "");
        const char *line = text_of("%s " RUN " --out e --no-audit %s", cases[i].before ? cases[i].before : "",
                                   cases[i].options ? cases[i].options : "");
        cr_assert_eq(reused_by(line), 0, "case %zu", i);
    }
    shell_ok("rm -rf e && cp -r first e");
    write_study("'seed':1,'audit':false,", Q);
    cr_assert_eq(reused(""), 3);
}

Test(pieces, another_build_or_kernel_level_reuses_nothing) {
    simulate(1);
    write_study(TWO, Q);
    reused_by("BCI_KERNELS=portable " RUN " --out e --no-audit");
    bool same_level = strstr(shell_ok(RUN " --out other --no-audit && cat other/report.json"), "\"portable\"");
    cr_assert_eq(reused(""), same_level ? 3 : 0);

    size_t size;
    char *program =
        content_of(text_of("%.*s", (int)strcspn(shell_ok("command -v bci"), "\n"), shell_ok("command -v bci")), &size);
    scratch_bytes("same", program, size);
    static const char note[] = "\3\0\0\0GNU"; /* the type and the owner of a build id, which follows */
    char *id = program;
    while (memcmp(id, note, sizeof note) != 0)
        cr_assert(++id < program + size - 2 * sizeof note, "the program has no build id");
    id[sizeof note] ^= 1;
    scratch_bytes("rebuilt", program, size);
    cr_assert_eq(reused_by("chmod +x same rebuilt && ./same run e.json --data . --out e --no-audit"), 3);
    cr_assert_eq(reused_by("./rebuilt run e.json --data . --out e --no-audit"), 0);
}

#define CSD "{'name':'csd','stages':[{'stage':'csd','g':'side/g.csv','h':'side/h.csv'}," WINDOW ",'covariance','mdm']}"

Test(pieces, a_changed_matrix_renews_the_pipeline_that_names_it) {
    simulate(1);
    scratch_text("side/g.csv", "1,0,0\n0,1,0\n0,0,1\n");
    scratch_text("side/h.csv", "1,0,0\n0,2,0\n0,0,3\n");
    write_study(TWO, CSD "," Q);
    reused("");
    scratch_text("left/notes.txt", "a folder that is named like a class");
    cr_assert_eq(reused(""), 6);
    scratch_text("side/h.csv", "1,0,0\n0,2,0\n0,0,4\n");
    cr_assert_eq(reused(""), 3);
    assert_as_fresh("--no-audit");
    shell_ok("mv side data");
    assert_contains(shell(RUN " --out e --no-audit").err, "no such file");
}

#define NET "{'name':'net','stages':[" WINDOW ",'hudgins',{'stage':'mlp','epochs':1%s}]}"

Test(pieces, changed_pretrained_weights_are_not_served) {
    simulate(2);
    write_study(TWO, text_of(NET, ""));
    shell_ok(RUN " --out old --no-audit && cp old/models/net/S01.bci from.bci");
    write_study(TWO, text_of(NET, ",'from':'from.bci'"));
    reused("");
    cr_assert_eq(reused(""), 6);
    shell_ok("cp old/models/net/S02.bci from.bci");
    cr_assert_eq(reused(""), 0);
}

Test(pieces, a_changed_key_table_is_not_served) {
    simulate(1);
    scratch_text("keys.csv", "label,freq_hz\nleft,10\nright,12\n");
    write_study(TWO "'keys':'keys.csv',", "{'name':'p','stages':[" WINDOW ",'cca']}");
    reused("");
    cr_assert_eq(reused(""), 3);
    scratch_text("keys.csv", "label,freq_hz\nleft,10\nright,13\n");
    cr_assert_eq(reused(""), 0);
}

Test(pieces, damaged_pieces_are_done_again) {
    simulate(3);
    write_study(TWO, P "," Q);
    reused("");
    glob_t found;
    cr_assert(glob(scratch_path("e/.pieces/*"), 0, NULL, &found) == 0 && found.gl_pathc == 18);
    rng random = {1};
    for (size_t i = 0; i < 16; i++) {
        size_t size;
        char *bytes = content_of(found.gl_pathv[i % 4 == 3 ? i + 1 : i], &size); /* or another's, whole */
        size_t place = i == 0 ? 0 : rng_below(&random, size);
        if (i % 4 == 1)
            bytes[place] ^= 1;
        if (i % 4 == 2)
            memset(bytes + place / 2, 0, size - place / 2);
        scratch_bytes(strstr(found.gl_pathv[i], "e/.pieces/"), bytes, i % 4 == 0 ? place : size);
    }
    globfree(&found);
    cr_assert_eq(reused(""), 2);
    assert_as_fresh("--no-audit");
    cr_assert_eq(reused(""), 18);
}

/* With a right checksum, so that each byte reaches the parser. Whatever it is taken for, the run must end well. */
Test(pieces, a_piece_that_was_tampered_with_does_no_harm) {
    simulate(1);
    write_study(TWO, Q);
    reused("");
    glob_t found;
    cr_assert(glob(scratch_path("e/.pieces/*.fold-1"), 0, NULL, &found) == 0);
    const char *name = text_of("%s", strstr(found.gl_pathv[0], "e/.pieces/"));
    globfree(&found);
    size_t size, refused = 0;
    const char *sound = content_of(scratch_path(name), &size);
    rng random = {2};
    for (int i = 0; i < 12; i++) {
        char *bytes = arena_copy(&test_memory, sound, size, 1);
        size_t content = size - sizeof(fingerprint);
        bytes[rng_below(&random, content)] ^= 0x40;
        const fingerprint checksum = fingerprint_bytes(bytes, content);
        memcpy(bytes + content, &checksum, sizeof checksum);
        scratch_bytes(name, bytes, size);
        refused += reused("") == 2;
    }
    cr_assert(refused > 0 && refused < 12);
}

Test(pieces, they_do_not_pile_up) {
    simulate(2);
    write_study(TWO, P "," Q);
    reused("");
    reused("--seed 2 --pipeline q --subject S01");
    cr_assert_eq(count_of("e/.pieces/*"), 12);
    write_study(TWO "'select':{'subject':'S02'},", P);
    cr_assert_eq(reused(""), 3);
    cr_assert_eq(count_of("e/.pieces/*"), 3);
}

Test(pieces, a_piece_that_cannot_be_written_is_an_error) {
    simulate(1);
    write_study(TWO, Q);
    scratch_text("e/.pieces", "a file in the way");
    shell_result result = shell(RUN " --out e");
    cr_assert_eq(result.status, 1);
    assert_contains(result.err, "e/.pieces");
    cr_assert_str_eq(shell_ok("ls -A e"), ".pieces\n");
}

/* A run stands still when it comes to a piece that is a named pipe, which fixes the moment of the kill. */
Test(pieces, a_killed_run_resumes_and_its_folder_is_swept) {
    simulate(2);
    write_study(TWO, Q);
    shell_ok(RUN " --out names --no-audit --subject S02 && mkdir -p e/.pieces && "
                 "mkfifo e/.pieces/$(cd names/.pieces && echo *.fold-2)");
    shell_ok("bci run e.json --data . --out e --no-audit --jobs 1 >/dev/null 2>&1 & "
             "until [ $(find e/.pieces -type f | wc -l) = 4 ]; do kill -0 $! || exit 1; sleep 0.02; done; "
             "kill -9 $!; wait; find e/.pieces -type p -delete");
    cr_assert(count_of("e/.partial-*/models/q/S01.bci") == 1 && count_of("e/report.*") == 0);
    staging live;
    assert_ok(staging_open(&test_memory, scratch_path("e"), &live, &test_error));
    cr_assert_eq(reused(""), 4);
    cr_assert_str_eq(shell_ok("ls -d '%s'/.partial-*", scratch_path("e")), text_of("%s\n", live.folder));
    assert_ok(staging_close(&live, BCI_OK, &test_error));
    cr_assert_eq(count_of("e/.partial-*"), 0);
    assert_as_fresh("--no-audit");
}

Test(shards, together_they_do_every_piece_once) {
    const char *const studies[] = {TWO, TWO "'split':{'by':'subject'},"};
    const int counts[] = {2, 7}, pieces[] = {18, 12};
    simulate(3);
    for (size_t s = 0; s < COUNT_OF(studies); s++)
        for (size_t i = 0; i < COUNT_OF(counts); i++) {
            write_study(studies[s], P "," Q);
            const char *said =
                shell_ok("rm -rf e; for i in $(seq %d); do " RUN " --out e --no-audit --shard $i/%d 2>&1 & "
                         "done | awk '/^Shard/ { shards++; sum += $7 } END { print NR, shards, sum }'",
                         counts[i], counts[i]);
            cr_assert_str_eq(said, text_of("%d %d %d\n", counts[i], counts[i], pieces[s]));
            cr_assert_eq(count_of("e/* e/.partial-*"), 0);
            cr_assert_eq(reused(""), pieces[s]);
            assert_as_fresh("--no-audit");
        }
}

Test(shards, one_loads_only_its_subjects_and_the_merge_does_the_rest) {
    simulate(3);
    write_study(TWO, Q);
    shell_ok("cp -r data whole && echo nonsense | tee data/S01/run1.xdf >data/S03/run1.xdf");
    assert_contains(shell_ok(RUN " --out e --shard 2/3"), "its 8 pieces");
    assert_contains(shell_ok(RUN " --out e --shard 29/30"), "its 0 pieces");
    cr_assert_eq(shell(RUN " --out e --shard 1/3").status, 1);
    shell_ok("cp -r whole/* data");
    cr_assert_eq(reused_by(RUN " --out e"), 8);
    assert_as_fresh("");
}

Test(shards, of_a_plain_folder_read_only_the_headers_of_the_others) {
    simulate(2);
    scratch_text("e.json", json_text("{'dataset':'data'," TWO "'pipelines':[" Q "]}"));
    size_t size;
    const char *file = content_of(scratch_path("data/S01/run1.xdf"), &size);
    const char *header_end = strstr(strstr(file + 16, "<bci>"), "</info>") + strlen("</info>");
    scratch_bytes("data/S01/run1.xdf", file, (size_t)(header_end - file));
    assert_contains(shell_ok(RUN " --out e --shard 2/2"), "its 8 pieces");
    assert_contains(shell(RUN " --out e --shard 1/2").err, "before any stream");
}

Test(shards, of_bci_auto) {
    simulate(1);
    shell_ok("bci auto data --classes left,right --no-audit --out e --shard 1/2 && test ! -e e/search.json");
    cr_assert_gt(reused_by("bci auto data --classes left,right --no-audit --out e && test -e e/search.json"), 0);
}

Test(shards, a_fresh_merge_takes_no_old_piece_for_a_task_that_never_ran) {
    simulate(2);
    write_study(TWO, Q);
    cr_assert_eq(reused(""), 0);
    shell_ok("mkdir tools && printf '#!/bin/sh\\necho 1\\n' > tools/sbatch && chmod +x tools/sbatch && "
             "PATH=$PWD/tools:$PATH " RUN " --out e --no-audit --slurm --fresh --subject S01");
    cr_assert_eq(reused_by("sh e/slurm/merge.sh"), 0);
    cr_assert_eq(reused("--subject S02"), 3);
}

Test(shards, wrong_usage_and_no_sbatch) {
    const char *const wrong[] = {
        "--shard 0/2",         "--shard 3/2", "--shard 1",         "--shard 1/-2",           "--shard 1/2x",
        "--shard 1/2 --slurm", "--tasks 2",   "--slurm --tasks 0", "--slurm --sbatch -a1-3", "--slurm --sbatch gpu"};
    simulate(1);
    write_study(TWO, Q);
    const char *without_sbatch = "p=$(command -v bci); PATH=/nowhere $p run e.json --data . --out e";
    for (size_t i = 0; i < COUNT_OF(wrong); i++)
        cr_assert_eq(shell("%s %s", without_sbatch, wrong[i]).status, 2, "%s", wrong[i]);
    assert_contains(shell("%s --slurm", without_sbatch).err, "needs sbatch");
    write_study(TWO, "{'name':'p','stages':['covarience']}");
    assert_contains(shell("%s --slurm", without_sbatch).err, "did you mean \"covariance\"");
}
