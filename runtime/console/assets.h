/* The files of page/ and protocols/, which the build puts into the program. */
#ifndef RUNTIME_CONSOLE_ASSETS_H
#define RUNTIME_CONSOLE_ASSETS_H

#include "core/os/file.h"

/* Each `path` is a name without its folder. Ends with {0}. */
extern const file_view console_assets[];

#endif
