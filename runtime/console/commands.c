/* What a page may ask for, and the watch on the page that armed the drone. */
#include "runtime/console/console.h"
#include "runtime/loop/queue.h"

#include <math.h>
#include <string.h>

#define PILOT_SILENT_SECONDS 1.5
#define COMMANDS_A_SECOND 50.0
#define COMMAND_BURST 100.0
#define LONGEST_TRIAL 86400.0
#define MOST_LEAD 1.0 /* seconds by which a marker may lie ahead of the loop's clock */

enum { MOST_BRACKETS = 16 };

static const setting fields[] = {
    {"do", SETTING_TEXT | SETTING_REQUIRED,
     .choices = "arm|confirm|disarm|take_off|land|emergency|override|approve|reject|pause|resume|"
                "clock|mark|suggest|save_keys"},
    {"text", SETTING_TEXT, "\"\"", "the action, the label, or what was typed"},
    {"time", SETTING_NUMBER, NULL, "seconds on the loop's clock"},
    {"duration", SETTING_NUMBER, "0", "seconds", 0, LONGEST_TRIAL},
    {0},
};

/* With the lock held. */
static void set_away(console *c, bool away) {
    if (away != c->pilot_away)
        loop_pilot(c->sink->loop, away ? PILOT_AWAY : PILOT_BACK, action_of(ACTION_HOVER));
    c->pilot_away = away;
}

void console_page_seen(console *c, const char *page) {
    mutex_lock(&c->lock);
    if (strcmp(page, c->pilot) == 0)
        c->pilot_seen = monotonic_seconds();
    mutex_unlock(&c->lock);
}

void console_watch_pilot(console *c) {
    mutex_lock(&c->lock);
    if (*c->pilot && loop_order(c->sink->loop).phase == PHASE_DISARMED)
        *c->pilot = '\0';
    set_away(c, *c->pilot && monotonic_seconds() - c->pilot_seen > PILOT_SILENT_SECONDS);
    mutex_unlock(&c->lock);
}

static bci_status steer(console *c, const char *page, const cJSON *command, bci_error *err) {
    pilot_input input = PILOT_ARM;
    while (!settings_is(command, "do", pilot_input_name(input)))
        input++;
    action wanted = action_of(ACTION_HOVER);
    if (input == PILOT_OVERRIDE)
        TRY(action_parse(settings_text(command, "text"), &wanted, err));
    if (wanted.kind > ACTION_ROTATE_RIGHT)
        return fail(err, "a page may override only with a movement or hover");
    bool arms = input == PILOT_ARM || input == PILOT_CONFIRM;
    if (arms && !*page)
        return fail(err, "a page that arms must name itself, so that it can be missed");
    mutex_lock(&c->lock);
    loop_pilot(c->sink->loop, input, wanted);
    if (arms) {
        snprintf(c->pilot, sizeof c->pilot, "%s", page);
        c->pilot_seen = monotonic_seconds();
    }
    mutex_unlock(&c->lock);
    return BCI_OK;
}

static bci_status mark(console *c, const cJSON *command, bci_error *err) {
    loop *l = c->sink->loop;
    const char *label = settings_text(command, "text");
    double time = settings_number(command, "time");
    if (!(time >= 0 && time <= loop_time(l) + MOST_LEAD) || !*label)
        return fail(err, "a marker needs a label, and a time from the first sample to now");
    loop_mark(l, time, settings_number(command, "duration"), label);
    return BCI_OK;
}

static void suggest(const console *c, const char *typed, buffer *answer) {
    const char *words[SUGGESTIONS];
    const word_context context = vocabulary_context(&c->words, typed);
    buffer_text(answer, "[");
    for (size_t i = 0, count = vocabulary_suggest(&context, words); i < count; i++) {
        buffer_json(answer, words[i]);
        buffer_text(answer, ",");
    }
    json_end_list(answer);
}

static bci_status obey(console *c, const char *page, const cJSON *command, buffer *answer, bci_error *err) {
    double now = loop_time(c->sink->loop);
    if (settings_is(command, "do", "suggest")) {
        suggest(c, settings_text(command, "text"), answer);
        return BCI_OK;
    }
    buffer_format(answer, isnan(now) ? "null" : "%.6f", now);
    if (settings_is(command, "do", "mark"))
        return mark(c, command, err);
    if (settings_is(command, "do", "save_keys"))
        return console_save_keys(c, err);
    return settings_is(command, "do", "clock") ? BCI_OK : steer(c, page, command, err);
}

/* What stops things is never turned away. */
static bool is_allowed(console *c, const cJSON *command) {
    if (settings_is(command, "do", "land") || settings_is(command, "do", "emergency") ||
        settings_is(command, "do", "pause"))
        return true;
    mutex_lock(&c->lock);
    double now = monotonic_seconds();
    c->allowance = fmin(c->allowance + (now - c->allowance_time) * COMMANDS_A_SECOND, COMMAND_BURST);
    c->allowance_time = now;
    bool allowed = c->allowance >= 1;
    c->allowance -= allowed;
    mutex_unlock(&c->lock);
    return allowed;
}

static cJSON *parse(console *c, const char *text, size_t size) {
    size_t brackets = 0;
    for (size_t i = 0; i < size; i++)
        brackets += text[i] == '[' || text[i] == '{';
    if (brackets > MOST_BRACKETS) /* the parser recurses, and the server's threads have small stacks */
        return NULL;
    mutex_lock(&c->lock); /* cJSON keeps the place of its last error in a global */
    cJSON *command = cJSON_ParseWithLength(text, size);
    mutex_unlock(&c->lock);
    return command;
}

int console_command(console *c, const char *page, const char *text, size_t size, buffer *answer) {
    bci_error err;
    cJSON *command = parse(c, text, size);
    bci_status status =
        cJSON_IsObject(command) ? settings_check(fields, command, &err) : fail(&err, "a command is a JSON object");
    bool allowed = status != BCI_OK || is_allowed(c, command);
    if (status == BCI_OK)
        status = allowed ? obey(c, page, command, answer, &err) : fail(&err, "too many commands; send fewer");
    cJSON_Delete(command);
    if (status == BCI_OK)
        return 200;
    buffer_clear(answer);
    buffer_text(answer, err.message);
    return allowed ? 400 : 429;
}
