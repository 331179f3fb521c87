/* The report against the runtime, for small forms of the five systems. A simulated test recording, whole or spoilt, is
 * replayed through the real loop, and the figures are counted here from what the supervisor orders. */
#include "core/engine/decoding/classes.h"
#include "core/signal/xdf/xdf.h"
#include "runtime/loop/parts.h"
#include "tests/support/spoil.h"
#include "tests/support/study.h"

#include <math.h>

#define MODEL "e/models/p/S01.bci"
#define UNSEEN "data/S01/run3.xdf"
#define SPLIT "'split':{'by':'fixed','train':{'run':['run1','run2']}},"

enum { MOST_ORDERS = 4096 };

/* What a sink was told after one decision. */
typedef struct told {
    double time;
    const char *label;   /* the decoder's, or NULL */
    const char *command; /* the class whose action was ordered, or NULL to hold still */
    const char *likeliest;
    hold hold;
    bool withheld; /* by the guard */
    long marker;
} told;

static told orders[MOST_ORDERS];
static size_t order_count;

static bci_status take_order(sink *s, const message *m, bci_error *err) {
    if (order_count == MOST_ORDERS)
        return fail(err, "too many decisions");
    const order o = loop_order(s->loop);
    told *t = &orders[order_count++];
    *t = (told){.time = m->time, .hold = o.hold, .marker = m->decision.marker};
    t->withheld = strstr(m->decision.json, "\"bad_signal\"") || strstr(m->decision.json, "\"unfamiliar\"");
    t->label = m->decision.label >= 0 ? text_of("%s", s->model->classes[m->decision.label]) : NULL;
    t->likeliest = text_of("%s", s->model->classes[largest_of(m->decision.probabilities, s->model->class_count)]);
    for (size_t k = 0; k < s->model->class_count && o.action.kind != ACTION_HOVER; k++)
        if (s->actions[k].kind == o.action.kind && strcmp(s->actions[k].key, o.action.key) == 0)
            t->command = text_of("%s", s->model->classes[k]);
    return BCI_OK;
}

/* The sinks that move things run only in real time. This one asks the supervisor as they do, after each decision. */
static const sink_type listener = {.name = "listener", .flags = SINK_PROMPT, .take = take_order};

/* A chunk of 1 is how a device delivers, and 0 is the default at full speed. */
static void replay(size_t chunk, double longest_command) {
    bci_model *model;
    assert_ok(bci_model_load(scratch_path(MODEL), &model, &test_error));
    action actions[MAX_CLASSES];
    for (size_t k = 0; k < model->class_count; k++) {
        actions[k] = action_for_class(model, k);
        /* A letter or a picture has no action of its own, so the user gives it a key. */
        if (model->roles.moves[k] && actions[k].kind == ACTION_HOVER)
            assert_ok(action_parse(text_of("key:%s", model->classes[k]), &actions[k], &test_error));
    }
    loop_options options = {
        .model = model, .actions = actions, .limits = usual_limits, .speed = INFINITY, .chunk = chunk};
    options.limits.command_seconds = longest_command;
    loop *l;
    assert_ok(loop_new(&options, &l, &test_error));
    assert_ok(loop_add_source(l, text_of("replay:%s", scratch_path(UNSEEN)), &test_error));
    assert_ok(loop_add_plain_sink(l, "jsonl", "/dev/null", &test_error));
    assert_ok(l->outlets->type->close(&l->outlets->sink, &test_error));
    l->outlets->type = &listener;
    order_count = 0;
    assert_ok(loop_start(l, &test_error));
    while (!loop_wait(l, 1))
        continue;
    assert_ok(loop_finish(l, BCI_OK, &test_error));
    loop_free(l);
    bci_model_free(model);
}

typedef struct system_form {
    const char *simulation, *keys, *stages;
    const char *idle; /* the classes that command nothing, each between spaces */
    double period;    /* between decisions */
} system_form;

typedef struct counted {
    size_t false_commands, trials, missed;
    double false_seconds, delay;
} counted;

static bool is_same(const char *a, const char *b) {
    return a && b && strcmp(a, b) == 0;
}

static bool is_passage(const char *label) {
    return label && strncmp(label, "to_", 3) == 0;
}

/* When each decision's window began, which a sink is not told. */
static double starts[MOST_ORDERS];

static bool note_start(void *context, const bci_decision *decision) {
    size_t *count = context;
    starts[(*count)++ % MOST_ORDERS] = decision->since;
    return true;
}

static void find_starts(const recording *r) {
    bci_model *model;
    size_t count = 0;
    assert_ok(bci_model_load(scratch_path(MODEL), &model, &test_error));
    assert_ok(play_recording(model, r, &(playback){64, note_start, NULL, &count}, &test_error));
    cr_assert(count == order_count);
    bci_model_free(model);
}

static counted count_orders(const system_form *form, const recording *r) {
    counted c = {0};
    bool right[MOST_ORDERS] = {0};
    const event *last = r->events + r->event_count - 1;
    for (const event *e = r->events; e <= last; e++) {
        if (is_passage(e->label) || strstr(form->idle, text_of(" %s ", e->label)))
            continue;
        const event *closing = e < last && is_passage(e[1].label) ? e + 1 : e;
        double first = NAN;
        for (size_t i = 0; i < order_count; i++)
            if (is_same(orders[i].command, e->label) && orders[i].time >= e->onset &&
                starts[i] < closing->onset + closing->duration) {
                right[i] = true;
                first = fmin(first, orders[i].time);
            }
        c.trials++;
        c.missed += isnan(first) != 0;
        c.delay += isnan(first) ? 0 : first - e->onset;
    }
    c.delay /= (double)(c.trials - c.missed);
    double charged = 0;
    for (size_t i = 0; i < order_count; i++) {
        if (!orders[i].command || right[i])
            continue;
        c.false_seconds += form->period;
        if (i == 0 || right[i - 1] || !is_same(orders[i - 1].command, orders[i].command) ||
            orders[i].time - charged > 1 - 1e-6) {
            c.false_commands++;
            charged = orders[i].time;
        }
    }
    return c;
}

static void assert_figure(const cJSON *figures, const char *name, double found) {
    double reported = settings_number(figures, name);
    cr_assert(fabs(reported - found) <= 1e-5 * found, "%s: %g in the report, %g at the sink", name, reported, found);
}

static size_t count_holds(hold least, hold most) {
    size_t count = 0;
    for (size_t i = 0; i < order_count; i++)
        count += orders[i].hold >= least && orders[i].hold <= most;
    return count;
}

static const cJSON *live_of(const cJSON *pipeline) {
    return settings_get(settings_get(pipeline, "subjects")->child, "live");
}

static void compare_commands(const system_form *form, const cJSON *pipeline, size_t chunk) {
    const cJSON *live = live_of(pipeline);
    recording *r;
    assert_ok(xdf_load(scratch_path(UNSEEN), &r, &test_error));
    replay(chunk, INFINITY);
    find_starts(r);
    const counted c = count_orders(form, r);
    recording_free(r);
    cr_assert(c.trials > c.missed && c.false_commands > 0, "there must be something to compare");
    assert_figure(live, "seconds", form->period * (double)order_count);
    assert_figure(live, "trials", (double)c.trials);
    assert_figure(live, "false_seconds", c.false_seconds);
    assert_figure(live, "false_commands", (double)c.false_commands);
    assert_figure(live, "missed", (double)c.missed);
    assert_figure(live, "delay", c.delay);
    size_t withheld = 0;
    for (const told *t = orders; t < orders + order_count; t++) {
        withheld += t->withheld;
        cr_assert(!t->withheld || !t->command);
    }
    assert_figure(live, "withheld", (double)withheld / (double)order_count);
}

static void prepare(const system_form *form) {
    simulate_study(text_of("%s --subjects 1 --runs 3", form->simulation));
    write_experiment("e", text_of("%s" SPLIT, form->keys), form->stages);
}

/* Returns the report of the spoilt recording, whose orders remain. */
static const cJSON *compare_whole_and_spoilt(const system_form *form) {
    prepare(form);
    const cJSON *whole = run_experiment("e", "");
    compare_commands(form, whole, 0);
    compare_commands(form, whole, 1);
    size_t held = count_holds(HOLD_BAD_SIGNAL, HOLD_BAD_SIGNAL), decisions = order_count;
    change_recording(UNSEEN, spoil_recording);
    const cJSON *spoilt = run_experiment("e", "");
    compare_commands(form, spoilt, 1);
    cr_assert(count_holds(HOLD_BAD_SIGNAL, HOLD_BAD_SIGNAL) > held && order_count < decisions, "the faults must show");
    return spoilt;
}

static void lose_values(recording *r) {
    stream *s = r->streams[0];
    const double seconds[] = {0.02, 0.2, 1};
    for (size_t n = 0; n < COUNT_OF(seconds); n++) {
        double from = moment_in(r, 0.2 + 0.25 * (double)n) + 1;
        for (size_t i = stream_index_at(s, from); i < stream_index_at(s, from + seconds[n]); i++)
            s->values[i * s->channel_count + 3] = NAN;
    }
}

Test(parity, cursor) {
    const system_form cursor = {
        "imagery --trials 6", "",
        "'csd',{'stage':'window','seconds':1,'step':0.1},{'stage':'fft_amplitude','bands':[[4,8],[8,13],[16,30]]},"
        "{'stage':'baseline','on':'rest'},{'stage':'rbf_svm','c':20,'every':5},'softmax','debounce'",
        " rest ", 0.1};
    compare_whole_and_spoilt(&cursor);
    change_recording(UNSEEN, lose_values);
    compare_commands(&cursor, run_experiment("e", ""), 1);
}

Test(parity, epoc_drone) {
    const system_form drone = {
        "commands --classes 4 --trials 2 --rate 128 --strength 2", "'idle':['hover','back'],",
        "{'stage':'butterworth','low':4,'high':30},{'stage':'window','seconds':2,'step':0.25},"
        "{'stage':'covariance','shrinkage':0.001},'tangent',{'stage':'logistic','c':0.1},'policy'",
        " hover back ", 0.25};
    compare_whole_and_spoilt(&drone);
    size_t idle = 0;
    for (size_t i = 0; i < order_count; i++) {
        idle += is_same(orders[i].label, "back");
        cr_assert(!is_same(orders[i].label, "back") || !orders[i].command);
    }
    cr_assert(idle > 0);
}

Test(parity, the_report_tells_how_long_the_limit_on_one_command_would_act) {
    const system_form drone = {"commands --classes 3 --trials 2 --rate 128 --strength 3", "",
                               "{'stage':'butterworth','low':4,'high':30},{'stage':'window','seconds':1,'step':0.25},"
                               "{'stage':'covariance','shrinkage':0.001},'tangent','logistic'"};
    prepare(&drone);
    const cJSON *live = live_of(run_experiment("e", ""));
    replay(1, usual_limits.command_seconds);
    size_t stopped = count_holds(HOLD_LONG_COMMAND, HOLD_LONG_COMMAND);
    cr_assert(stopped > 0);
    assert_figure(live, "overlong_seconds", 0.25 * (double)stopped);
}

#define GESTURES                                                                                                     \
    "'classes':['hover','left','right','up','down','forward','backward','rotate_left','rotate_right','start_stop','" \
    "relax','unknown','to_hover','to_relax'],"
#define ATTENTION                                                                                                      \
    "[{'stage':'input','stream':'eeg'},{'stage':'window','seconds':1,'step':0.25},'band_power',{'stage':'mahalanobis'" \
    ",'except':'distracted'}]"

static void compare_gestures(const char *decoder, double period) {
    const system_form drone = {"gesture --trials 1", GESTURES,
                               text_of("{'stage':'gate','branches':[[%s]," ATTENTION "]}", decoder),
                               " hover relax unknown distracted ", period};
    compare_whole_and_spoilt(&drone);
    size_t carried = 0;
    for (size_t i = 0; i < order_count; i++)
        carried += is_passage(orders[i].label) && orders[i].command;
    cr_assert(carried > 0 && count_holds(HOLD_DISTRACTED, HOLD_DISTRACTED) > 0);
}

Test(parity, gesture_drone_with_merged_streams) {
    compare_gestures(
        "{'stage':'merge','branches':[[{'stage':'input','stream':'arm','kinds':['emg','motion']}],"
        "[{'stage':'input','stream':'eeg','kinds':'motion'}]]},"
        "{'stage':'window','samples':25,'step_samples':5},'statistics','zscore',{'stage':'lda','shrinkage':0.3}",
        0.1);
}

Test(parity, gesture_drone_paced_by_the_headset) {
    compare_gestures(
        "{'stage':'merge','branches':[[{'stage':'input','stream':'eeg','kinds':'motion'}],"
        "[{'stage':'input','stream':'arm','kinds':['emg','motion']}]]},"
        "{'stage':'window','samples':48,'step_samples':16},'statistics','zscore',{'stage':'lda','shrinkage':0.3}",
        0.125);
}

Test(parity, image_classifier) {
    compare_whole_and_spoilt(&(system_form){
        "pictures --classes 3 --trials 6 --strength 2", "",
        "{'stage':'butterworth','low':1,'high':50},{'stage':'window','start':0,'seconds':1.8,'step':0.2},'band_power',"
        "'zscore',{'stage':'one_vs_all','branch':['logistic']},{'stage':'smooth_decisions','of':3}",
        "", 0.2});
}

/* Accuracy ignores the guard, so a withheld selection counts as its likeliest key. Returns how many were withheld. */
static size_t compare_selections(const cJSON *pipeline) {
    recording *r;
    assert_ok(xdf_load(scratch_path(UNSEEN), &r, &test_error));
    replay(1, usual_limits.command_seconds);
    size_t right = 0, withheld = 0;
    for (const told *t = orders; t < orders + order_count; t++) {
        right += is_same(t->command ? t->command : t->likeliest, r->events[t->marker].label);
        withheld += !t->command;
    }
    recording_free(r);
    const cJSON *subject = settings_get(pipeline, "subjects")->child;
    assert_figure(subject, "decisions", (double)order_count);
    assert_figure(subject, "accuracy", (double)right / (double)order_count);
    assert_figure(subject, "withheld", (double)withheld / (double)order_count);
    return withheld;
}

Test(parity, speller) {
    prepare(&(system_form){"ssvep --classes 4 --trials 4", "'keys':'data/S01/keys.csv',",
                           "{'stage':'notch','frequency':50},{'stage':'chebyshev','low':5.75,'high':13.15,'order':2,"
                           "'ripple':0.3},{'stage':'window','start':0,'seconds':4},{'stage':'cca','harmonics':1}"});
    cr_assert(compare_selections(run_experiment("e", "")) == 0 && order_count == 16);
    change_recording(UNSEEN, spoil_recording);
    cr_assert(compare_selections(run_experiment("e", "")) >= 2 && order_count < 16);
}
