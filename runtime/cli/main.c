#include "core/base/ascii.h"
#include "core/base/names.h"
#include "core/os/program.h"
#include "core/os/signals.h"
#include "core/signal/model_card.h"
#include "runtime/cli/terminal.h"
#include "runtime/loop/sink.h"
#include "runtime/loop/source.h"

#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const option options[] = {
    {"source", OPTION_LIST, "NAME:ADDRESS", "where samples come from; may be repeated"},
    {"sink", OPTION_LIST, "NAME:ADDRESS", "where decisions go; may be repeated (default jsonl)"},
    {"record", OPTION_TEXT, "OUT.xdf", "record signals, markers, decisions, overrides and commands"},
    {"action", OPTION_LIST, "CLASS=ACTION", "what a class does; by default the action of its name, else hover"},
    {"steer", OPTION_FLAG, NULL, "classes that move do so at the model's four velocities, not at full speed"},
    {"confirm", OPTION_FLAG, NULL, "move only for 2 s after the pilot approves the decision"},
    {"any-marker", OPTION_FLAG, NULL, "every marker cues the model, not only those named as its classes"},
    {"speed", OPTION_TEXT, "N|max", "replay this many times faster than real time"},
    {"chunk", OPTION_COUNT, "N", "samples that a replay hands over at once; it never changes the decisions"},
    {"seconds", OPTION_NUMBER, "S", "end after this much signal"},
    {"list-devices", OPTION_FLAG, NULL, "show the devices that are plugged in, and every source and sink"},
    {"version", OPTION_FLAG, NULL, "print the version"},
    {0},
};

static const option safety_options[] = {
    {"max-speed", OPTION_NUMBER, "SHARE", "of the drone's full speed (default 0.3)"},
    {"max-height", OPTION_NUMBER, "M", "metres above take-off (default 2)"},
    {"max-distance", OPTION_NUMBER, "M", "metres over the ground from take-off, by dead reckoning (default 4)"},
    {"max-command", OPTION_NUMBER, "S",
     "hold still after the decoder has asked for one direction this long (default 10)"},
    {"max-armed", OPTION_NUMBER, "S", "disarm if no take-off comes within this time (default 30)"},
    {"max-temperature", OPTION_NUMBER, "C", "land when the drone is this hot, in degrees Celsius (default 90)"},
    {"max-flight", OPTION_NUMBER, "S", "land after this many seconds (default 300)"},
    {"min-battery", OPTION_NUMBER, "SHARE", "land below this charge (default 0.2)"},
    {"max-fault", OPTION_NUMBER, "S", "land after a bad or stale signal this long (default 5)"},
    {"max-distraction", OPTION_NUMBER, "S", "land after a distraction this long (default 30)"},
    {0},
};

/* After the first, each is the key of its name for the sink "console". */
static const option console_options[] = {
    {"console", OPTION_COUNT, "PORT", "serve the console for a browser on this machine; 0 picks a free port"},
    {"protocol", OPTION_TEXT, "NAME|FILE", "the cue protocol to offer first: one that is built in, or your own"},
    {"pictures", OPTION_TEXT, "DIR", "pictures named as classes, and clips that distract"},
    {"keyboard", OPTION_TEXT, "FILE.csv", "the speller's key table (default: 31 keys from 6 Hz)"},
    {"words", OPTION_TEXT, "FILE.txt", "a text to learn word suggestions from (default: the system's word list)"},
    {0},
};

static const syntax runtime_syntax = {
    "bci-runtime [MODEL] --source NAME:ADDRESS [--sink NAME:ADDRESS] [--record OUT.xdf] [--console PORT]",
    "Runs a model on live signals, or only shows and records them.",
    "Keys follow an address after commas: --source cyton:/dev/ttyUSB0,channels=C3+C4. --list-devices shows them all.\n"
    "Actions: hover left right forward backward up down rotate_left rotate_right steer keep start_stop land click\n"
    "key:NAME.",
    {options, console_options, safety_options, terminal_options},
    0,
    1};

static volatile sig_atomic_t signalled;

static void note_signal(int number) {
    (void)number;
    signalled = 1;
}

static void describe(const char *usage, const char *summary, const setting *table, buffer *out) {
    buffer_format(out, "  %-28s %s\n", usage, summary);
    for (; table && table->name; table++)
        buffer_format(out, "      %-24s %s%s%s\n", table->name, table->help, table->choices ? ": " : "",
                      table->choices ? table->choices : "");
}

static bci_status list_devices(bci_error *err) {
    buffer found = {0}, out = {0};
    for (const source_type *const *type = source_table; *type; type++)
        if ((*type)->list)
            (*type)->list(&found);
    buffer_format(&out, "%s\nSources (each also takes channels=NAME+NAME+...)\n",
                  found.size ? found.data : "No device was found.\n");
    for (const source_type *const *type = source_table; *type; type++)
        describe((*type)->usage, (*type)->summary, (*type)->settings, &out);
    buffer_text(&out, "\nSinks (those that stream also take stage=NAME, for a stage's output in place of decisions)\n");
    for (const sink_type *const *type = sink_table; *type; type++)
        describe((*type)->usage, (*type)->summary, (*type)->settings, &out);
    bci_status status = found.failed ? fail_memory(err) : buffer_check(&out, err);
    if (status == BCI_OK)
        fputs(out.data, stdout);
    buffer_free(&found);
    buffer_free(&out);
    return status;
}

static bci_status check_velocities(const bci_model *model, bci_error *err) {
    size_t values =
        model ? model->nodes[model->node_count - 1].stage->out.cols - DECISION_FIELDS - model->class_count : 0;
    return values == AXIS_COUNT ? BCI_OK : fail_usage(err, "\"steer\" needs a model that gives four velocities");
}

static bci_status read_action(const bci_model *model, const char *pair, action *actions, bci_error *err) {
    const char *equals = strrchr(pair, '=');
    if (!equals || !model)
        return fail_usage(err, "--action needs a model, and is written CLASS=ACTION");
    char name[256];
    snprintf(name, sizeof name, "%.*s", (int)(equals - pair), pair);
    int k = names_find(model->classes, model->class_count, name);
    suggestion near = {.wrong = name};
    for (size_t i = 0; i < model->class_count; i++)
        suggestion_offer(&near, model->classes[i]);
    if (k < 0)
        return fail_usage(err, "the model has no class \"%s\"; %s", name, suggestion_text(&near));
    TRY(action_parse(equals + 1, &actions[k], err));
    return actions[k].kind == ACTION_STEER ? check_velocities(model, err) : BCI_OK;
}

static bci_status read_actions(const args *a, const bci_model *model, action *actions, bci_error *err) {
    size_t count = model ? model->class_count : 0;
    for (size_t k = 0; k < count; k++)
        actions[k] = action_for_class(model, k);
    for (size_t i = 0; args_item(a, "action", i); i++)
        TRY(read_action(model, args_item(a, "action", i), actions, err));
    if (!args_has(a, "steer"))
        return BCI_OK;
    /* A class that hovers goes on doing so: a regression never gives exactly 0, and the drone would creep. */
    for (size_t k = 0; k < count; k++)
        if (actions[k].kind >= ACTION_LEFT && actions[k].kind <= ACTION_ROTATE_RIGHT)
            actions[k] = action_of(ACTION_STEER);
    return check_velocities(model, err);
}

static limits read_limits(const args *a) {
    limits l = usual_limits;
    l.speed = args_number(a, "max-speed", l.speed);
    l.height = args_number(a, "max-height", l.height);
    l.distance = args_number(a, "max-distance", l.distance);
    l.command_seconds = args_number(a, "max-command", l.command_seconds);
    l.armed_seconds = args_number(a, "max-armed", l.armed_seconds);
    l.temperature = args_number(a, "max-temperature", l.temperature);
    l.flight_seconds = args_number(a, "max-flight", l.flight_seconds);
    l.battery = args_number(a, "min-battery", l.battery);
    l.fault_seconds = args_number(a, "max-fault", l.fault_seconds);
    l.distraction_seconds = args_number(a, "max-distraction", l.distraction_seconds);
    l.confirm = args_has(a, "confirm");
    return l;
}

static bool replays(const args *a) {
    const char *spec;
    for (size_t i = 0; (spec = args_item(a, "source", i)); i++)
        if (same_start_any_case(spec, "replay", strlen("replay")))
            return true;
    return false;
}

static bci_status read_options(const args *a, const bci_model *model, action *actions, loop_options *o,
                               bci_error *err) {
    TRY(read_actions(a, model, actions, err));
    const char *speed = args_text(a, "speed", "1");
    char *end = "";
    *o = (loop_options){.model = model,
                        .actions = actions,
                        .limits = read_limits(a),
                        .speed = strcmp(speed, "max") == 0 ? INFINITY : strtod(speed, &end),
                        .chunk = (size_t)args_number(a, "chunk", 0),
                        .any_marker = args_has(a, "any-marker"),
                        .seconds = args_number(a, "seconds", 0),
                        .model_doubt = model ? model_doubt(model) : NULL};
    if (*end || !(o->speed > 0))
        return fail_usage(err, "--speed takes max, or a number above 0");
    if (args_has(a, "chunk") && o->chunk == 0)
        return fail_usage(err, "--chunk takes a number from 1 up");
    if (args_has(a, "chunk") && !replays(a))
        return fail_usage(err, "--chunk is for a replay; a device sends its samples as they come");
    if (o->any_marker && !model)
        program_warn("--any-marker", "it has no use without a model");
    for (const option *limit = safety_options; limit->name; limit++) {
        double value = args_number(a, limit->name, 1);
        if (!(value > 0) || (strcmp(limit->value, "SHARE") == 0 && value > 1))
            return fail_usage(err, "--%s must be above 0%s", limit->name, limit->value[1] ? " and at most 1" : "");
    }
    return BCI_OK;
}

static bci_status describe_console(const args *a, buffer *spec, bci_error *err) {
    buffer_format(spec, "console:%.0f", args_number(a, "console", 0));
    for (const option *each = console_options + 1; each->name; each++) {
        const char *path = args_text(a, each->name, NULL);
        if (path && !args_has(a, "console"))
            return fail_usage(err, "--%s is for the console; add --console 0", each->name);
        if (path && strchr(path, ','))
            return fail_usage(err, "--%s cannot take a path with a comma; rename it", each->name);
        if (path)
            buffer_format(spec, ",%s=%s", each->name, path);
    }
#ifndef BCI_HAS_CONSOLE
    if (args_has(a, "console"))
        return fail_usage(err, "this build has no console; install CivetWeb (libcivetweb-dev) and build again");
#endif
    return buffer_check(spec, err);
}

static bci_status assemble(const args *a, const bci_model *model, loop *l, bci_error *err) {
    for (size_t i = 0; args_item(a, "source", i); i++)
        TRY(loop_add_source(l, args_item(a, "source", i), err));
    for (size_t i = 0; args_item(a, "sink", i); i++)
        TRY(loop_add_sink(l, args_item(a, "sink", i), err));
    if (model && !args_has(a, "sink") && !args_has(a, "console"))
        TRY(loop_add_sink(l, "jsonl", err));
    if (args_has(a, "record"))
        TRY(loop_add_plain_sink(l, "record", args_text(a, "record", ""), err));
    /* The console goes last: it starts threads, and the others may fork. */
    buffer spec = {0};
    bci_status status = describe_console(a, &spec, err);
    if (status == BCI_OK && args_has(a, "console"))
        status = loop_add_sink(l, spec.data, err);
    buffer_free(&spec);
    return status;
}

static bci_status fly(const args *a, const loop_options *o, bci_error *err) {
    loop *l;
    TRY(loop_new(o, &l, err));
    signal_ignore(ON_CLOSED_PIPE);
    signal_ignore(ON_FILE_SIZE_LIMIT);
    signals_on_stop_request(note_signal);
    terminal *view = NULL;
    bci_status status = assemble(a, o->model, l, err);
    if (status == BCI_OK)
        status = terminal_open(a, l, o, &view, err);
    if (status == BCI_OK)
        status = loop_start(l, err);
    while (status == BCI_OK && !loop_wait(l, 0.02)) {
        if (signalled || loop_time(l) >= args_number(a, "seconds", INFINITY))
            loop_pilot(l, PILOT_QUIT, action_of(ACTION_HOVER));
        terminal_update(view);
    }
    status = loop_finish(l, status, err);
    terminal_close(view, status == BCI_OK);
    loop_free(l);
    return status;
}

static bci_status run(const args *a, bci_error *err) {
    if (args_has(a, "version"))
        return puts("bci-runtime " BCI_VERSION) >= 0 ? BCI_OK : fail_errno(err, "cannot write");
    if (args_has(a, "list-devices"))
        return list_devices(err);
    if (!args_has(a, "source"))
        return fail_usage(err, "name a --source; --list-devices shows them");
    bci_model *model = NULL;
    if (a->operand_count > 0)
        TRY(bci_model_load(a->operands[0], &model, err));
    action actions[MAX_CLASSES];
    loop_options o;
    bci_status status = read_options(a, model, actions, &o, err);
    if (status == BCI_OK)
        status = fly(a, &o, err);
    bci_model_free(model);
    return status;
}

int main(int argc, char **argv) {
    return program_run("bci-runtime", &runtime_syntax, run, argc - 1, argv + 1);
}
