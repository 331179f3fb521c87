#include "core/engine/commands.h"

#include "core/base/names.h"

bool is_transition(const char *class_name) {
    return names_match(class_name, "to_hover") || names_match(class_name, "to_relax");
}

const char *role_name(const class_roles *roles, size_t k) {
    return roles->moves[k] ? "command" : roles->keeps[k] ? "keep" : "idle";
}
