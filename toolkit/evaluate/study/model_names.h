/* The names of the subjects' model files. */
#ifndef TOOLKIT_EVALUATE_STUDY_MODEL_NAMES_H
#define TOOLKIT_EVALUATE_STUDY_MODEL_NAMES_H

#include "toolkit/plan/cohort.h"

/* A different name for each subject, without ".bci"; NULL if memory runs out. It is the subject's own where a file can
 * have that. A slash becomes _, a very long name is cut, and a name that is taken gets ~2, ~3 and so on.
 * `ignore_case` is for a file system to which "Anna" and "anna" are one name. */
const char **model_names(arena *a, const subject *subjects, size_t count, bool ignore_case);

#endif
