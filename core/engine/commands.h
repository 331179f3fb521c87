/* From decisions to commands. The stream and the report both follow this. */
#ifndef CORE_ENGINE_COMMANDS_H
#define CORE_ENGINE_COMMANDS_H

#include "core/engine/stage.h"

#define COMMAND_SECONDS 1.0 /* a wrong command counts once more after each such time */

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

#endif
