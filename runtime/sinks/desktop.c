#include "runtime/sinks/desktop.h"

#include "runtime/loop/queue.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define LONGEST_TICK 0.05 /* so that a stall never ends in a leap */

const setting desktop_settings[] = {{"speed", SETTING_NUMBER, "300", "pixels a second", 1, 10000}, {0}};

desktop_move desktop_next(desktop *d, sink *s) {
    order o = loop_order(s->loop);
    double now = monotonic_seconds(), reach = settings_number(s->settings, "speed") * fmin(now - d->time, LONGEST_TICK);
    const float *v = o.action.velocity;
    d->time = now;
    d->owed[0] += reach * v[AXIS_RIGHT];
    d->owed[1] -= reach * fmaxf(-1, fminf(v[AXIS_UP] + v[AXIS_FORWARD], 1));
    desktop_move move = {(int)d->owed[0], (int)d->owed[1], o.serial != d->serial ? o.action : action_of(ACTION_HOVER)};
    d->owed[0] -= move.right;
    d->owed[1] -= move.down;
    d->serial = o.serial;
    return move;
}

bci_status desktop_chord(const char *text, key_lookup *lookup, unsigned long codes[MOST_CHORD_KEYS + 1],
                         bci_error *err) {
    static const char *const modifiers[][2] = {
        {"ctrl", "Control_L"}, {"shift", "Shift_L"}, {"alt", "Alt_L"}, {"super", "Super_L"}};
    const char *at = text;
    for (size_t count = 0; count < MOST_CHORD_KEYS; at += strcspn(at, "+") + 1) {
        char word[sizeof(action){0}.key];
        snprintf(word, sizeof word, "%.*s", (int)strcspn(at, "+"), at);
        const char *name = word;
        for (size_t i = 0; i < COUNT_OF(modifiers); i++)
            name = strcmp(word, modifiers[i][0]) == 0 ? modifiers[i][1] : name;
        codes[count] = lookup(name);
        if (!codes[count])
            return fail_usage(err, "key:%s: there is no key \"%s\"; write a, space, Return, Left, F5 or ctrl+c", text,
                              word);
        codes[++count] = 0;
        if (!strchr(at, '+'))
            return BCI_OK;
    }
    return fail_usage(err, "key:%s: at most %d keys can be pressed together", text, MOST_CHORD_KEYS);
}

bci_status desktop_check_keys(const sink *s, key_lookup *lookup, bci_error *err) {
    unsigned long codes[MOST_CHORD_KEYS + 1];
    for (size_t k = 0; s->model && k < s->model->class_count; k++)
        if (s->actions[k].kind == ACTION_KEY)
            TRY(desktop_chord(s->actions[k].key, lookup, codes, err));
    return BCI_OK;
}
