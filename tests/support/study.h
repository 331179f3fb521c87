/* Small simulated studies, run through the programs as a user would. JSON is written with ' for ". */
#ifndef TESTS_SUPPORT_STUDY_H
#define TESTS_SUPPORT_STUDY_H

#include "core/base/settings.h"
#include "core/signal/recording.h"
#include "tests/support/support.h"

#define CUED_CSP \
    "{'stage':'butterworth','low':8,'high':30},{'stage':'window','start':0.5,'seconds':3},'covariance','csp','lda'"

const char *json_text(const char *quoted);

/* Writes data/S01/run1.xdf and so on in the scratch folder. `options` are for bci simulate. */
void simulate_study(const char *options);
/* Writes NAME.json for that data, with further `keys` (each followed by a comma) and one pipeline, "p". */
void write_experiment(const char *name, const char *keys, const char *stages);
/* Runs NAME.json into the folder NAME without the audit, and returns the report of its first pipeline. */
const cJSON *run_experiment(const char *name, const char *options);

/* Loads a recording of the scratch folder, has it changed, and writes it back. */
void change_recording(const char *name, void (*change)(recording *r));
void assert_same_files(const char *a, const char *b);
/* Two models are the same, byte for byte, but for their scores and verdicts. */
void assert_same_training(const char *a, const char *b);

#endif
