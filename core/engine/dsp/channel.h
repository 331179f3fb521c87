#ifndef CORE_ENGINE_DSP_CHANNEL_H
#define CORE_ENGINE_DSP_CHANNEL_H

#include "core/engine/stage.h"

/* The column of the channel that a user named, or an error that suggests the nearest. */
bci_status channel_column(const shape *in, const char *name, size_t *column, bci_error *err);

#endif
