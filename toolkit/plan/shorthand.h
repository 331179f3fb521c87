/* A shorthand is a name in an experiment that stands for several stages. It is a file in this folder that defines
 * `const shorthand shorthand_NAME`; the build collects them into shorthand_table. Models hold only what it stands for.
 */
#ifndef TOOLKIT_PLAN_SHORTHAND_H
#define TOOLKIT_PLAN_SHORTHAND_H

#include "core/base/settings.h"

typedef struct shorthand {
    const char *name, *group, *summary; /* as for a stage */
    const setting *settings;
    /* A JSON list of stages, as in an experiment. The text "$name" stands for that setting's value, or for null if it
     * is absent. In a list of stages, a list stands for its items and null for nothing. */
    const char *stages;
    /* If not NULL, may check the settings further and add values for `stages` to use. */
    bci_status (*prepare)(cJSON *settings, bci_error *err);
} shorthand;

/* Ends with NULL. */
extern const shorthand *const shorthand_table[];

/* For `prepare`: turns the setting "bands" into "each", a list of {"low": ..., "high": ...} for a join. */
bci_status shorthand_each_band(cJSON *settings, bci_error *err);

#endif
