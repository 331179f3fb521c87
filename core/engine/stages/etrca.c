#include "core/engine/matrices/templates.h"

const stage_type stage_etrca = {
    .name = "etrca",
    .group = "Decoders",
    .summary = "Ensemble task-related component analysis: the correlation with each class's mean training window, "
               "through the filters that make trials most alike. It needs no frequencies, so it also serves coded "
               "flicker. Windows must be locked to the start of the flicker.",
    .takes = KIND_WINDOW,
    .gives = KIND_SCORES,
    .setup = templates_setup,
    .map = templates_map,
};
