/* From decisions to commands, as the runtime's default actions have it. */
#ifndef CORE_ENGINE_COMMANDS_H
#define CORE_ENGINE_COMMANDS_H

#include "core/engine/stage.h"

#define COMMAND_SECONDS 1.0 /* a wrong command counts once more after each such time */

/* What each class does to the command. One that does neither is idle. */
typedef struct class_roles {
    bool moves[MAX_CLASSES], keeps[MAX_CLASSES];
} class_roles;

/* The class that is commanded after a decision, or -1. */
static inline int live_command(const class_roles *roles, const float *decision, int before) {
    int label = (int)decision[DECISION_LABEL];
    return label < 0 ? -1 : roles->moves[label] ? label : roles->keeps[label] ? before : -1;
}

#endif
