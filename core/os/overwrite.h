/* What an output may replace or be added to: a file of its own kind, and nothing else. A slip such as `-o *.edf` or
 * `--sink jsonl:model.bci` must not cost a recording or a model. The content tells the kind. */
#ifndef CORE_OS_OVERWRITE_H
#define CORE_OS_OVERWRITE_H

#include "core/base/fail.h"

#include <stdio.h>

/* Fails if `path` is a file of another kind than one that begins with the text `start`. Pipes, devices and empty files
 * pass. So does a damaged file that has the extension of that kind. */
bci_status overwrite_check(const char *path, const char *start, bci_error *err);
/* The same for the finished file `fresh`, which is about to take the place of `path`. output_close calls it. */
bci_status overwrite_check_file(const char *path, const char *fresh, bci_error *err);

/* Opens a file to add lines to, after overwrite_check. The caller closes it. */
bci_status append_open(const char *path, const char *start, FILE **out, bci_error *err);

#endif
