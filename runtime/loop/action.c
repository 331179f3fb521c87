#include "runtime/loop/action.h"

#include "core/base/names.h"

#include <stdio.h>
#include <string.h>

static const struct {
    const char *name, *other_name;
    int axis, direction;
} actions[ACTION_KIND_COUNT] = {
    {"hover", "none"},
    {"left", NULL, AXIS_RIGHT, -1},
    {"right", NULL, AXIS_RIGHT, 1},
    {"forward", NULL, AXIS_FORWARD, 1},
    {"backward", "back", AXIS_FORWARD, -1},
    {"up", NULL, AXIS_UP, 1},
    {"down", NULL, AXIS_UP, -1},
    {"rotate_left", NULL, AXIS_CLOCKWISE, -1},
    {"rotate_right", NULL, AXIS_CLOCKWISE, 1},
    {"steer"},
    {"keep"},
    {"start_stop", "start/stop"},
    {"land"},
    {"click"},
    {"key"},
};

action action_of(action_kind kind) {
    action a = {kind};
    a.velocity[actions[kind].axis] = (float)actions[kind].direction;
    return a;
}

const char *action_name(action_kind kind) {
    return actions[kind].name;
}

bci_status action_parse(const char *text, action *out, bci_error *err) {
    if (strncmp(text, "key:", 4) == 0) {
        *out = action_of(ACTION_KEY);
        size_t length = (size_t)snprintf(out->key, sizeof out->key, "%s", text + 4);
        return length > 0 && length < sizeof out->key ? BCI_OK
                                                      : fail_usage(err, "\"%s\" names no key; write key:space", text);
    }
    suggestion near = {.wrong = text};
    for (action_kind kind = ACTION_HOVER; kind < ACTION_KEY; kind++) {
        const char *other = actions[kind].other_name;
        if (names_match(text, actions[kind].name) || (other && names_match(text, other))) {
            *out = action_of(kind);
            return BCI_OK;
        }
        suggestion_offer(&near, actions[kind].name);
    }
    suggestion_offer(&near, "key:NAME");
    return fail_usage(err, "unknown action \"%s\"; %s", text, suggestion_text(&near));
}

action action_for_class(const bci_model *model, size_t k) {
    action a;
    if (!model->roles.moves[k])
        return action_of(model->roles.keeps[k] ? ACTION_KEEP : ACTION_HOVER);
    /* A model from elsewhere must not type by itself, so keys are only ever the user's choice. */
    return action_parse(model->classes[k], &a, NULL) == BCI_OK && a.kind != ACTION_KEY ? a : action_of(ACTION_HOVER);
}
