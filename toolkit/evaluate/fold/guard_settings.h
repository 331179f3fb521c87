/* The settings of the guard's stages that follow from the recordings. */
#ifndef TOOLKIT_EVALUATE_FOLD_GUARD_SETTINGS_H
#define TOOLKIT_EVALUATE_FOLD_GUARD_SETTINGS_H

#include "toolkit/evaluate/fold/dead_channels.h"

/* Gives the completed settings of an input stage the channels to leave out: those that `given` does, and dead ones. */
bci_status guard_input_settings(const cJSON *given, const dead_channels *dead, const recording *r, cJSON *complete,
                                bci_error *err);
/* Each adds to the settings of the stage that watches `input`. */
bci_status guard_levels_settings(const stage *input, const recording *r, cJSON *settings, bci_error *err);
bci_status guard_check_settings(const stage *input, const stage *levels, const recording *r, cJSON *settings,
                                bci_error *err);

#endif
