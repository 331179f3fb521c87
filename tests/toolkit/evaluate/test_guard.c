/* The guard, from training to decisions, on simulated and on real recordings. */
#include "core/base/names.h"
#include "core/signal/player.h"
#include "core/signal/xdf/xdf.h"
#include "tests/support/study.h"
#include "toolkit/data/formats/reader.h"
#include "toolkit/sim/electrode_fault.h"

#include <math.h>

#define IMAGERY                                                                                                      \
    "{'stage':'butterworth','low':8,'high':30},{'stage':'window','seconds':1,'step':0.25},'covariance','csp','lda'," \
    "{'stage':'vote','of':3}"
#define MUSCLES "{'stage':'window','seconds':0.25,'step':0.05},'hudgins',{'stage':'log','offset':1},'zscore','lda'"
#define LAST_RUN_TESTED "'split':{'by':'fixed','train':{'run':['run1','run2']}},"
#define MODEL "e/models/p/S01.bci"
#define TEST_RUN "data/S01/run3.xdf"

static const double START = 10;

typedef struct outcome {
    double from;
    const char *channel, *kind; /* to look for */
    double decisions, withheld, named, blamed, drifted;
} outcome;

static bool count(void *context, const bci_decision *d) {
    outcome *o = context;
    cr_assert((d->fault_count > 0) == (d->reason >= BCI_BAD_SIGNAL));
    cr_assert(d->fault_count == 0 || (d->label == -1 && d->command == -1));
    if (d->time < o->from)
        return true;
    o->decisions++;
    o->withheld += d->fault_count > 0;
    o->drifted += d->drifted;
    o->blamed += (double)d->fault_count;
    for (size_t i = 0; i < d->fault_count && o->kind; i++)
        o->named += names_match(d->faults[i].channel, o->channel) && strcmp(d->faults[i].kind, o->kind) == 0;
    return true;
}

/* Plays a recording, which it frees, with the fault from START on. The counts begin a second later, and are shares. */
static outcome play(const char *model_path, recording *r, const electrode_fault *f, const char *kind) {
    bci_model *model;
    assert_ok(bci_model_load(model_path, &model, &test_error));
    outcome o = {.from = f ? START + 1 : 0, .kind = kind};
    if (f) {
        electrode_fault_spoil(f, START, INFINITY, &(rng){1}, r->streams[0]);
        o.channel = r->streams[0]->channels[f->channel == EVERY_CHANNEL ? 0 : f->channel].name;
    }
    assert_ok(play_recording(model, r, &(playback){.decided = count, .context = &o}, &test_error));
    cr_assert(o.decisions > 0);
    double *const shares[] = {&o.withheld, &o.named, &o.blamed, &o.drifted};
    for (size_t i = 0; i < COUNT_OF(shares); i++)
        *shares[i] /= o.decisions;
    bci_model_free(model);
    recording_free(r);
    return o;
}

static recording *load(const char *path) {
    recording *r;
    assert_ok(xdf_load(path, &r, &test_error));
    return r;
}

static outcome try_fault(const electrode_fault *f, const char *kind) {
    return play(scratch_path(MODEL), load(scratch_path(TEST_RUN)), f, kind);
}

static const cJSON *train(const char *signal, const char *keys, const char *stages) {
    if (signal)
        simulate_study(text_of("%s --trials 5 --subjects 1 --runs 3", signal));
    write_experiment("e", text_of(LAST_RUN_TESTED "%s", keys), stages);
    return run_experiment("e", "");
}

Test(guard, names_the_channel_and_the_fault_of_eeg_and_blames_no_other) {
    train("imagery", "", IMAGERY);
    outcome clean = try_fault(NULL, NULL);
    cr_assert(clean.withheld == 0 && clean.drifted == 0);
    const struct {
        electrode_fault_kind kind;
        double amount;
        const char *name;
    } cases[] = {{ELECTRODE_DEAD, 0.3, "dead"},   {ELECTRODE_GAIN, 0.2, "weak"},      {ELECTRODE_GAIN, 10, "strong"},
                 {ELECTRODE_HUM, 500, "humming"}, {ELECTRODE_HELD, 187500, "railed"}, {ELECTRODE_HELD, 12, "flat"},
                 {ELECTRODE_DEAD, 5000, "noisy"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        for (size_t c = i % 3; c < 8; c += 3) {
            outcome o = try_fault(&(electrode_fault){cases[i].kind, c, cases[i].amount}, cases[i].name);
            cr_assert(o.withheld == 1 && o.named > 0.8 && o.blamed < 1.05 && o.drifted == 0,
                      "%s on %zu: withheld %g, named %g, blamed %g", cases[i].name, c, o.withheld, o.named, o.blamed);
        }
}

Test(guard, finds_a_wrong_unit_or_gain_on_all_channels_and_calls_a_small_change_drift) {
    train("imagery", "", IMAGERY);
    const double units[] = {1e-6, 1e-3, 1e3}, gains[] = {0.25, 4};
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        outcome o = try_fault(&(electrode_fault){ELECTRODE_GAIN, EVERY_CHANNEL, units[i]}, "misscaled");
        cr_assert(o.withheld == 1 && o.named > 0.9, "%g: %g, %g", units[i], o.withheld, o.named);
    }
    for (size_t i = 0; i < COUNT_OF(gains); i++)
        cr_assert(try_fault(&(electrode_fault){ELECTRODE_GAIN, EVERY_CHANNEL, gains[i]}, NULL).withheld > 0.99);
    outcome o = try_fault(&(electrode_fault){ELECTRODE_GAIN, EVERY_CHANNEL, 0.55}, NULL);
    cr_assert(o.drifted > 0.2 && o.withheld < 0.2, "drifted %g, withheld %g", o.drifted, o.withheld);
}

Test(guard, a_strong_gesture_is_normal_and_a_faulty_channel_under_it_is_not) {
    train("emg", "", MUSCLES);
    cr_assert(try_fault(NULL, NULL).withheld == 0);
    const electrode_fault faults[] = {{ELECTRODE_DEAD, 0, 0.3}, {ELECTRODE_GAIN, 2, 0.1}, {ELECTRODE_GAIN, 4, 10},
                                      {ELECTRODE_HUM, 5, 100},  {ELECTRODE_HELD, 7, 127}, {ELECTRODE_HELD, 3, 0}};
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        outcome o = try_fault(&faults[i], NULL);
        cr_assert(o.withheld > 0.99, "fault %zu: %g", i, o.withheld);
    }
}

Test(guard, names_two_swapped_leads_and_finds_a_turned_ring) {
    train("imagery", "", IMAGERY);
    for (size_t c = 0; c < 4; c++) {
        outcome o = try_fault(&(electrode_fault){ELECTRODE_SWAPPED, c, (double)(7 - c)}, "unfamiliar");
        cr_assert(o.named > 0.9 && o.blamed < 2.1, "%zu: named %g, blamed %g", c, o.named, o.blamed);
    }
    cr_assert(try_fault(&(electrode_fault){ELECTRODE_TURNED, EVERY_CHANNEL, 2}, "unfamiliar").named > 0.9);
    outcome amplified = try_fault(&(electrode_fault){ELECTRODE_GAIN, EVERY_CHANNEL, 10}, "strong");
    cr_assert(amplified.named > 0.9, "more gain is more hum too, but is not called so");
}

Test(guard, fixed_limits_find_only_what_needs_no_training_and_false_turns_it_off) {
    const electrode_fault railed = {ELECTRODE_HELD, 2, 187500}, weak = {ELECTRODE_GAIN, 2, 0.1};
    double accuracy = settings_number(train("imagery", "", IMAGERY), "accuracy");
    cr_assert(settings_number(train(NULL, "'guard':'fixed',", IMAGERY), "accuracy") == accuracy);
    cr_assert(try_fault(&railed, "railed").named == 1 && try_fault(&weak, NULL).withheld < 0.1);
    cr_assert(settings_number(train(NULL, "'guard':false,", IMAGERY), "accuracy") == accuracy);
    cr_assert(try_fault(&railed, NULL).withheld == 0);
}

Test(guard, protects_a_model_of_version_1) {
    shell_ok("bci simulate imagery --trials 3 --rate 160 -o a.xdf");
    const char *model = source_path("models/cursor.bci");
    cr_assert(play(model, load(scratch_path("a.xdf")), NULL, NULL).withheld == 0);
    const struct {
        electrode_fault fault;
        const char *name;
    } cases[] = {{{ELECTRODE_DEAD, 2, 0.3}, "dead"},
                 {{ELECTRODE_DEAD, EVERY_CHANNEL, 0.3}, "dead"},
                 {{ELECTRODE_HUM, EVERY_CHANNEL, 3500}, "humming"},
                 {{ELECTRODE_HELD, EVERY_CHANNEL, 187500}, "railed"},
                 {{ELECTRODE_HELD, 5, 0}, "flat"},
                 {{ELECTRODE_GAIN, EVERY_CHANNEL, 1e4}, "noisy"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        outcome o = play(model, load(scratch_path("a.xdf")), &cases[i].fault, cases[i].name);
        cr_assert(o.withheld > 0.99 && o.named > 0.9, "case %zu: withheld %g, named %g", i, o.withheld, o.named);
    }
}

static electrode_fault planted;
static double planted_from;

static void plant(recording *r) {
    electrode_fault_spoil(&planted, planted_from, INFINITY, &(rng){2}, r->streams[0]);
}

static void assert_left_out(const char *signal, const char *stages, electrode_fault f, const char *name) {
    planted = f;
    double sound = settings_number(train(signal, "", stages), "accuracy");
    change_recording("data/S01/run1.xdf", plant);
    change_recording("data/S01/run2.xdf", plant);
    double mended = settings_number(train(NULL, "", stages), "accuracy");
    assert_contains(content_of(scratch_path("e/report.json"), NULL), text_of("%s was dead throughout training", name));
    cr_assert(mended > sound - 0.05, "%g, and %g with all channels", mended, sound);
    const char *lines = shell_ok("bci predict " MODEL " " TEST_RUN " | tee before | grep -c bad_signal; true");
    cr_assert_str_eq(lines, "0\n");
    change_recording(TEST_RUN, plant);
    shell_ok("bci predict " MODEL " " TEST_RUN " | cmp - before");
}

Test(guard, a_dead_muscle_channel_is_left_out_and_may_be_mended) {
    assert_left_out("emg", MUSCLES, (electrode_fault){ELECTRODE_DEAD, 3, 0.3}, "emg4");
}

static void forget_kinds(recording *r) {
    for (size_t c = 0; c < r->streams[0]->channel_count; c++)
        r->streams[0]->channels[c] = (channel){.name = text_of("ch%zu", c + 1), .unit = "", .kind = CHANNEL_SIGNAL};
}

Test(guard, a_dead_channel_of_no_stated_kind_is_left_out) {
    simulate_study("emg --trials 5 --subjects 1 --runs 3");
    for (int run = 1; run <= 3; run++)
        change_recording(text_of("data/S01/run%d.xdf", run), forget_kinds);
    assert_left_out(NULL, MUSCLES, (electrode_fault){ELECTRODE_DEAD, 3, 0.3}, "ch4");
}

static bool note_lapse(void *context, const bci_decision *d) {
    int *phase = context; /* 0 before the first fault, 1 in it, 2 if it has lapsed */
    *phase = d->fault_count ? (*phase ? *phase : 1) : (*phase ? 2 : 0);
    return true;
}

Test(guard, does_not_let_go_while_a_fault_sets_in) {
    train("imagery", "", "{'stage':'window','seconds':0.1,'step':0.02},'covariance','csp','lda'");
    const electrode_fault faults[] = {{ELECTRODE_HUM, EVERY_CHANNEL, 3500},
                                      {ELECTRODE_DEAD, 2, 0.3},
                                      {ELECTRODE_GAIN, 2, 0.1},
                                      {ELECTRODE_GAIN, 2, 10},
                                      {ELECTRODE_HELD, 2, 187500}};
    bci_model *model;
    assert_ok(bci_model_load(scratch_path(MODEL), &model, &test_error));
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        recording *r = load(scratch_path(TEST_RUN));
        int phase = 0;
        electrode_fault_spoil(&faults[i], START, INFINITY, &(rng){1}, r->streams[0]);
        assert_ok(play_recording(model, r, &(playback){.decided = note_lapse, .context = &phase}, &test_error));
        cr_assert(phase == 1, "fault %zu: %d", i, phase);
        recording_free(r);
    }
    bci_model_free(model);
}

Test(guard, lets_go_after_every_kind_of_fault_with_fixed_or_fitted_limits) {
    const electrode_fault faults[] = {{ELECTRODE_HUM, EVERY_CHANNEL, 3500},
                                      {ELECTRODE_DEAD, 2, 0.3},
                                      {ELECTRODE_DEAD, 2, 1e6},
                                      {ELECTRODE_HELD, 2, 187500}};
    for (int fixed = 0; fixed < 2; fixed++) {
        train(fixed ? NULL : "imagery", fixed ? "'guard':'fixed'," : "", IMAGERY);
        bci_model *model;
        assert_ok(bci_model_load(scratch_path(MODEL), &model, &test_error));
        for (size_t i = 0; i < 2 * COUNT_OF(faults); i++) {
            recording *r = load(scratch_path(TEST_RUN));
            outcome all = {0}, later = {.from = START + 7};
            electrode_fault_spoil(&faults[i / 2], START, START + (i % 2 ? 3 : 0.01), &(rng){1}, r->streams[0]);
            assert_ok(play_recording(model, r, &(playback){.decided = count, .context = &all}, &test_error));
            assert_ok(play_recording(model, r, &(playback){.decided = count, .context = &later}, &test_error));
            cr_assert(i % 2 == 0 || all.withheld > 0, "fixed %d, case %zu was not found", fixed, i);
            cr_assert(later.decisions > 0 && later.withheld == 0, "fixed %d, case %zu stays", fixed, i);
            recording_free(r);
        }
        bci_model_free(model);
    }
}

Test(guard, of_two_channels_blames_the_one_that_died) {
    train("imagery --channels C3,C4", "", IMAGERY);
    outcome o = try_fault(&(electrode_fault){ELECTRODE_DEAD, 1, 0.3}, "dead");
    cr_assert(o.named > 0.95 && o.blamed < 1.05, "named %g, blamed %g", o.named, o.blamed);
}

Test(guard, a_dead_eeg_channel_is_left_out_and_may_be_mended) {
    assert_left_out("imagery", IMAGERY, (electrode_fault){ELECTRODE_DEAD, 4, 0.3}, "Fz");
}

Test(guard, an_unplugged_channel_is_left_out_and_may_be_mended) {
    assert_left_out("imagery", IMAGERY, (electrode_fault){ELECTRODE_HELD, 4, -187500}, "Fz");
}

Test(guard, a_fault_in_part_of_training_does_not_become_normal) {
    simulate_study("imagery --trials 5 --subjects 1 --runs 3");
    planted = (electrode_fault){ELECTRODE_DEAD, 4, 0.3};
    planted_from = 20;
    change_recording("data/S01/run2.xdf", plant);
    train(NULL, "", IMAGERY);
    cr_assert(try_fault(NULL, NULL).withheld == 0 && try_fault(&planted, "dead").withheld == 1);
}

Test(guard, learns_nothing_from_the_test_recording) {
    train("imagery", "", IMAGERY);
    planted = (electrode_fault){ELECTRODE_GAIN, 1, 10};
    change_recording(TEST_RUN, plant);
    const cJSON *report = train(NULL, "", IMAGERY);
    cr_assert(try_fault(NULL, NULL).withheld > 0.99);
    const cJSON *live = settings_get(settings_get(report, "subjects")->child, "live");
    cr_assert(settings_size(live, "trials") == 10 && settings_size(live, "missed") == 10);
}

static void lose_every_fifth(recording *r) {
    for (size_t i = 0; i < r->streams[0]->samples; i += 5)
        r->streams[0]->values[i * r->streams[0]->channel_count] = NAN;
}

static void lose_two_in_five(recording *r) {
    stream *s = r->streams[0];
    size_t kept = 0;
    for (size_t i = 0; i < s->samples; i++)
        if (i % 5 > 1) {
            memmove(s->values + kept * s->channel_count, s->values + i * s->channel_count,
                    s->channel_count * sizeof(float));
            s->times[kept++] = s->times[i];
        }
    s->samples = kept;
}

Test(guard, losses_that_leave_nothing_are_named_as_the_cause) {
    train("imagery", "", IMAGERY);
    change_recording(TEST_RUN, lose_every_fifth);
    shell_result predicted = shell("bci predict " MODEL " " TEST_RUN);
    cr_assert(predicted.status == 0 && !*predicted.out);
    assert_contains(predicted.err, "so much is lost");
    assert_contains(shell("bci-runtime " MODEL " --source replay:" TEST_RUN " --speed max --sink jsonl").err,
                    "too much is lost for any decision");
    assert_contains(shell("bci run e.json --out x").err, "samples were lost");
    change_recording("data/S01/run1.xdf", lose_two_in_five);
    change_recording("data/S01/run2.xdf", lose_two_in_five);
    const char *said = shell("bci run e.json --out x").err;
    assert_contains(said, "nothing to train on");
    assert_contains(said, "samples were lost");
}

static void empty_a_channel(recording *r) {
    stream *s = r->streams[0];
    for (size_t i = 0; i < s->samples; i++)
        if (s->times[i] >= planted_from)
            s->values[i * s->channel_count + 3] = NAN;
}

Test(guard, a_channel_whose_values_end_early_or_never_begin_is_named_as_the_cause) {
    train("emg", "", MUSCLES);
    cr_assert(!strstr(shell("bci predict " MODEL " " TEST_RUN).err, "no value"));
    const double starts[] = {START, 0};
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        planted_from = starts[i];
        change_recording(TEST_RUN, empty_a_channel);
        assert_contains(shell("bci predict " MODEL " " TEST_RUN).err, "emg4 has no value in ");
    }
}

Test(guard, trials_whose_clock_starts_again_are_not_bridged) {
    shell_ok("awk 'BEGIN { print \"time,C3\"; for (t = 0; t < 3; t++) for (i = 0; i < 500; i++) "
             "print i / 250 \",\" rand() }' > trials.csv");
    recording *r;
    assert_ok(recording_read(scratch_path("trials.csv"), NULL, &r, &test_error));
    const stream *s = r->streams[0];
    for (size_t i = 1; i < s->samples; i++) {
        cr_assert(is_gap(s->times[i - 1], s->times[i], s->rate) == (i % 500 == 0));
        cr_assert(is_seam(s->times[i - 1], s->times[i], s->rate) == (i % 500 == 0));
    }
    recording_free(r);
}

Test(guard, info_finds_what_the_guard_would) {
    shell_ok("bci simulate imagery --trials 3 -o a.xdf");
    cr_assert(!strstr(shell_ok("bci info a.xdf 2>&1"), "dead"));
    planted = (electrode_fault){ELECTRODE_DEAD, 2, 0.3};
    planted_from = 20;
    change_recording("a.xdf", plant);
    assert_contains(shell_ok("bci info a.xdf 2>&1"), "C3 is dead");
}

static recording *load_run(const char *data) {
    recording *r;
    assert_ok(recording_read(text_of("%s/mi-physionet/S002/S002R12.edf", data), NULL, &r, &test_error));
    return r;
}

Test(guard, withholds_faults_and_little_else_on_real_eeg) {
    const char *data = real_data("mi-physionet");
    scratch_text("e.json", json_text("{'dataset':'mi-physionet','select':{'run':[4,8,12]},'classes':['left','right'],"
                                     "'split':{'by':'fixed','train':{'run':[4,8]}},'audit':false,"
                                     "'pipelines':[{'name':'p','stages':[" IMAGERY "]}]}"));
    shell_ok("bci run e.json --data '%s' --subject S002 --out e", data);
    const char *model = scratch_path("e/models/p/S002.bci");
    cr_assert(play(model, load_run(data), NULL, NULL).withheld <= 0.03);
    const electrode_fault faults[] = {{ELECTRODE_DEAD, 8, 0.3},
                                      {ELECTRODE_GAIN, 21, 0.1},
                                      {ELECTRODE_GAIN, 41, 10},
                                      {ELECTRODE_HUM, 63, 500},
                                      {ELECTRODE_HELD, 0, 8092}};
    for (size_t i = 0; i < COUNT_OF(faults); i++)
        cr_assert(play(model, load_run(data), &faults[i], NULL).withheld >= 0.99, "fault %zu", i);
}
