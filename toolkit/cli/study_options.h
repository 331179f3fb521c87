/* What `bci run` and `bci auto` share: their options, the progress bar, Ctrl-C and the closing table. */
#ifndef TOOLKIT_CLI_STUDY_OPTIONS_H
#define TOOLKIT_CLI_STUDY_OPTIONS_H

#include "toolkit/cli/command.h"
#include "toolkit/plan/experiment.h"

extern const option study_options[];

/* Runs the experiment as the options of command `c` say, into `out` unless --out is given. The report is the caller's
 * to delete; it is NULL after --shard or --slurm. */
bci_status study_from_args(const command *c, const args *a, experiment *e, const char *out, cJSON **report,
                           bci_error *err);

#endif
