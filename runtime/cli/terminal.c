/* The status view sits in the last rows, outside the scrolling region. So notices, JSON lines and whatever else shares
 * the terminal scroll by above it untouched. */
#include "runtime/cli/terminal.h"

#include "core/os/signals.h"
#include "core/os/tty.h"
#include "core/signal/model_card.h"
#include "runtime/cli/keys.h"
#include "runtime/cli/panel.h"
#include "runtime/loop/queue.h"

#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DRAW_SECONDS 0.1
#define WARN_AGAIN_SECONDS 5.0
#define SAVE_CURSOR "\0337"
#define RESTORE_CURSOR "\0338"
#define REMOVE_PANEL SAVE_CURSOR "\033[r" RESTORE_CURSOR "\033[J"

enum { ROWS_LEFT_FREE = 3 };

struct terminal {
    loop *loop;
    panel_form form;
    bool quiet, shows_panel, told_card;
    key_reader key_reader;
    uint64_t notices_seen;
    order told;
    double drawn, warned;
    tty_size size;
    size_t rows; /* that the panel has now */
    buffer panel, out;
};

/* What has to be undone, where a signal handler can find it. */
static volatile sig_atomic_t panel_shown;

const option terminal_options[] = {
    {"quiet", OPTION_FLAG, NULL, "show only notices: no status view and no summary"},
    {"keys", OPTION_FLAG, NULL, "take a script's keys from standard input: plain a arms, t takes off, r resumes"},
    {0},
};

static void restore(void) {
    tty_restore_keyboard();
    if (panel_shown && descriptor_write(STANDARD_ERROR, REMOVE_PANEL, sizeof REMOVE_PANEL - 1))
        panel_shown = 0;
}

bci_status terminal_open(const args *a, loop *l, const loop_options *options, terminal **out, bci_error *err) {
    terminal *t = *out = malloc(sizeof *t);
    if (!t)
        return fail_memory(err);
    const char *kind = getenv("TERM");
    bool live = options->speed == 1, quiet = args_has(a, "quiet"), keyboard = live && tty_is_ours(STANDARD_INPUT);
    *t = (terminal){.loop = l,
                    .form = {.options = options, .colour = !getenv("NO_COLOR")},
                    .quiet = quiet,
                    .key_reader.scripted = args_has(a, "keys"),
                    .told = {.cause = "", .warning = ""}};
    t->shows_panel = live && !quiet && tty_is_ours(STANDARD_ERROR) && kind && strcmp(kind, "dumb") != 0;
    if (keyboard || t->shows_panel) {
        signals_before_death(restore);
        atexit(restore);
    }
    t->form.keys = keyboard ? tty_take_keyboard() : args_has(a, "keys");
    return BCI_OK;
}

static void read_keys(terminal *t) {
    if (!t->form.keys || !descriptor_ready(STANDARD_INPUT, FOR_READING, 0))
        return;
    char bytes[256];
    long size = descriptor_read(STANDARD_INPUT, bytes, sizeof bytes);
    for (long i = 0; i < size; i++)
        keys_take(&t->key_reader, bytes[i], t->loop);
    t->form.keys = size > 0;
    if (size <= 0) /* nobody could stop the drone any more */
        loop_pilot(t->loop, PILOT_LAND, action_of(ACTION_HOVER));
}

/* Not before the model has a signal that fits it, so that an error about that stands alone. */
static void add_card(terminal *t) {
    if (t->told_card || t->quiet || !t->form.options->model)
        return;
    loop_status status;
    loop_get_status(t->loop, &status);
    for (size_t i = 0; i < status.stream_count; i++) {
        stream_status each;
        loop_get_stream_status(t->loop, i, &each);
        t->told_card |= each.used;
    }
    cJSON *card = t->told_card ? model_card(t->form.options->model) : NULL;
    for (const cJSON *line = card ? card->child : NULL; line; line = line->next) {
        buffer_format(&t->out, "%-6s %-9s ", line == card->child ? "model" : "", line->string);
        add_harmless(&t->out, line->valuestring);
        buffer_text(&t->out, "\n");
    }
    cJSON_Delete(card);
}

static void add_news(terminal *t) {
    add_card(t);
    for (char text[NOTICE_LENGTH]; loop_next_notice(t->loop, &t->notices_seen, text);) {
        add_harmless(&t->out, text);
        buffer_text(&t->out, "\n");
    }
    order o = loop_order(t->loop);
    bool new_cause = *o.cause && strcmp(o.cause, t->told.cause) != 0;
    if (o.phase != t->told.phase || new_cause)
        buffer_format(&t->out, "drone %s%s%s\n", phase_name(o.phase), new_cause ? ": " : "", new_cause ? o.cause : "");
    if (o.paused != t->told.paused)
        buffer_text(&t->out, o.paused ? "paused: the decoder moves nothing; " KEY_TO_RESUME "\n" : "resumed\n");
    if (o.question && !t->told.question) {
        add_harmless(&t->out, o.question);
        buffer_text(&t->out, t->form.keys ? "\n" KEYS_TO_ANSWER "\n" : "\n");
    }
    /* A warning comes and goes with each decision at a limit, so it counts as gone only after a while. */
    if (*o.warning && strcmp(o.warning, t->told.warning) != 0)
        buffer_format(&t->out, "warning: %s\n", o.warning);
    if (*o.warning)
        t->warned = monotonic_seconds();
    else if (monotonic_seconds() - t->warned < WARN_AGAIN_SECONDS)
        o.warning = t->told.warning;
    bool worth_telling = o.hold >= HOLD_DISTRACTED || o.hold == HOLD_LONG_COMMAND;
    o.hold = o.phase == PHASE_FLYING && worth_telling ? o.hold : HOLD_NONE;
    if (o.hold != t->told.hold && o.hold != HOLD_NONE)
        buffer_format(&t->out, "drone hovering: %s\n", hold_text(o.hold));
    t->told = o;
}

/* Scrolls up what is in the way, and keeps the last rows out of the scrolling. */
static void make_room(terminal *t, size_t rows) {
    buffer_text(&t->out, REMOVE_PANEL);
    for (size_t i = 0; i < rows; i++)
        buffer_text(&t->out, "\033D");
    buffer_format(&t->out, "\033[%zuA" SAVE_CURSOR "\033[1;%zur" RESTORE_CURSOR, rows, t->size.rows - rows);
    t->rows = rows;
    panel_shown = 1;
}

static void add_panel(terminal *t) {
    tty_size size = tty_size_of(STANDARD_ERROR);
    if (size.rows <= ROWS_LEFT_FREE)
        return;
    bool resized = size.rows != t->size.rows || size.columns != t->size.columns;
    t->size = size;
    t->form.columns = size.columns;
    t->form.most_rows = size.rows - ROWS_LEFT_FREE;
    size_t rows = panel_write(t->loop, &t->form, &t->panel);
    rows = rows < t->form.most_rows ? rows : t->form.most_rows;
    if (t->panel.failed)
        return;
    if (resized || rows != t->rows)
        make_room(t, rows);
    buffer_text(&t->out, SAVE_CURSOR "\033[?7l");
    const char *line = t->panel.data;
    for (size_t i = 0; i < rows; i++, line = strchr(line, '\n') + 1)
        buffer_format(&t->out, "\033[%zuH\033[K%.*s", size.rows - rows + 1 + i, (int)strcspn(line, "\n"), line);
    buffer_text(&t->out, "\033[m\033[?7h" RESTORE_CURSOR);
}

/* In one write, which a terminal never mixes with another's. */
static void flush(terminal *t) {
    if (t->out.size > 0 && !t->out.failed)
        fwrite(t->out.data, 1, t->out.size, stderr);
    buffer_clear(&t->out);
}

void terminal_update(terminal *t) {
    read_keys(t);
    if (!descriptor_ready(STANDARD_ERROR, FOR_WRITING, 0)) /* waiting for a stalled terminal would hold up the keys */
        return;
    add_news(t);
    if (t->shows_panel && monotonic_seconds() - t->drawn >= DRAW_SECONDS) {
        t->drawn = monotonic_seconds();
        add_panel(t);
    }
    flush(t);
}

static void add_summary(terminal *t) {
    loop_status status;
    stream_status each;
    unsigned long long samples = 0, lost = 0, dropped = 0;
    loop_get_status(t->loop, &status);
    for (size_t i = 0; i < status.stream_count; i++) {
        loop_get_stream_status(t->loop, i, &each);
        samples += each.samples;
        lost += each.lost;
        dropped += each.dropped;
    }
    buffer_format(&t->out, "%llu decisions from %llu samples, %llu lost, %llu dropped",
                  (unsigned long long)status.decisions, samples, lost, dropped);
    if (status.missed_messages > 0)
        buffer_format(&t->out, "; slow sinks missed %llu messages", (unsigned long long)status.missed_messages);
    /* Faster than real time, samples wait in the queue on purpose. */
    if (!isnan(status.latency_99) && t->form.options->speed == 1)
        buffer_format(&t->out, "; latency %.3f ms, 99 %% within %.3f ms, at most %.3f ms", 1e3 * status.latency_median,
                      1e3 * status.latency_99, 1e3 * status.latency_most);
    buffer_text(&t->out, "\n");
}

void terminal_close(terminal *t, bool sum_up) {
    if (!t)
        return;
    restore();
    add_news(t);
    if (sum_up && !t->quiet)
        add_summary(t);
    flush(t);
    buffer_free(&t->panel);
    buffer_free(&t->out);
    free(t);
}
