/* What the runtime and the report must agree on: the classes during which the last command goes on. */
#ifndef CORE_ENGINE_TRANSITION_H
#define CORE_ENGINE_TRANSITION_H

#include "core/base/names.h"

static inline bool is_transition(const char *class_name) {
    return names_match(class_name, "to_hover") || names_match(class_name, "to_relax");
}

#endif
