/* From decisions to commands. The stream, the supervisor and the report all follow this. */
#ifndef CORE_ENGINE_COMMANDS_H
#define CORE_ENGINE_COMMANDS_H

#include "core/engine/stage.h"

#define COMMAND_SECONDS 1.0 /* a wrong command counts once more after each such time */
#define STALE_SECONDS                                                                              \
    0.25 /* an input that is silent for longer stops the command, and spoils the windows around it \
          */
#define LONGEST_COMMAND_SECONDS 10.0 /* unless the pilot sets another limit */
#define BREAK_SECONDS 0.5            /* a shorter break does not end a command */

/* What each class does to the command. One that does neither is idle. */
typedef struct class_roles {
    bool moves[MAX_CLASSES], keeps[MAX_CLASSES];
} class_roles;

#define ROLE_NAMES "command|keep|idle"

/* Whether a class of this name is a passage between gestures, during which the last command goes on. */
bool is_transition(const char *class_name);
/* The role of class `k`, as one of ROLE_NAMES. */
const char *role_name(const class_roles *roles, size_t k);

/* The class that is commanded after a decision, or -1. `before` is the same for the decision before it. */
static inline int live_command(const class_roles *roles, const frame_head *head, const float *decision, int before) {
    int label = (int)decision[DECISION_LABEL];
    return label < 0 ? -1 : roles->moves[label] ? label : roles->keeps[label] && !head->first ? before : -1;
}

/* Whether a sample or decision of the time `then` is too old to act on. */
static inline bool is_stale(double then, double now) {
    return !(now - then <= STALE_SECONDS);
}

/* A window that begins no later than this holds some of a silence that a sample at `resumed` has ended. */
static inline double silence_end(double resumed, double rate) {
    return resumed - 0.5 / rate;
}

/* When one command was last given, short breaks included. Start with `until` at minus infinity. */
typedef struct command_timer {
    double since, until;
} command_timer;

static inline void command_timer_extend(command_timer *t, double now) {
    t->since = now - t->until >= BREAK_SECONDS ? now : t->since;
    t->until = now;
}

#endif
