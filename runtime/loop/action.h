/* What a class, or a key of the pilot's, asks for. */
#ifndef RUNTIME_LOOP_ACTION_H
#define RUNTIME_LOOP_ACTION_H

#include "core/base/fail.h"
#include "core/engine/model.h"

#include <stdbool.h>

typedef enum action_kind {
    ACTION_HOVER, /* nothing moves */
    ACTION_LEFT,
    ACTION_RIGHT,
    ACTION_FORWARD,
    ACTION_BACKWARD,
    ACTION_UP,
    ACTION_DOWN,
    ACTION_ROTATE_LEFT,
    ACTION_ROTATE_RIGHT,
    ACTION_STEER,      /* the model's four regression values are the velocities */
    ACTION_KEEP,       /* a transition between gestures: whatever was going on goes on */
    ACTION_START_STOP, /* takes off if armed, lands if flying */
    ACTION_LAND,
    ACTION_CLICK,
    ACTION_KEY,
    ACTION_KIND_COUNT
} action_kind;

/* The axes of a velocity, in the order of the Tello's rc command. */
enum { AXIS_RIGHT, AXIS_FORWARD, AXIS_UP, AXIS_CLOCKWISE, AXIS_COUNT };

typedef struct action {
    action_kind kind;
    float velocity[AXIS_COUNT]; /* each from -1 to 1 */
    char key[32];               /* for ACTION_KEY: an X key name such as "space" or "ctrl+c" */
} action;

action action_of(action_kind kind);
/* "left", "rotate_left", ... */
const char *action_name(action_kind kind);
/* Reads a name, or "key:NAME". */
bci_status action_parse(const char *text, action *out, bci_error *err);
/* What a class does unless the user says otherwise: what its role says, and for one that commands the action of
 * its name, else hover. */
action action_for_class(const bci_model *model, size_t k);

#endif
