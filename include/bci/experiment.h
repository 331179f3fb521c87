/* Runs an experiment file, as `bci run` does. docs/experiments.md describes the file and what is written. */
#ifndef BCI_EXPERIMENT_H
#define BCI_EXPERIMENT_H

#include <bci/library.h>

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Start from {0}, which asks for every default. Later releases may add fields at the end, where 0 is the default. */
typedef struct bci_run_options {
    const char *out;              /* the folder to write; by default out/NAME */
    const char *data;             /* the folder of data sets; by default $BCI_DATA, else the cache folder */
    const char *dataset;          /* in place of the experiment's "dataset" */
    const char *const *pipelines; /* those to run, ending with NULL; by default all */
    const char *const *subjects;  /* likewise */
    size_t jobs;                  /* threads; by default one for each core. The results do not depend on it. */
    bool has_seed;
    uint64_t seed; /* in place of the experiment's */
    bool no_audit; /* leave out the shuffled split and the search for shortcuts */
    /* Called often, from any thread but one at a time, with the share done. Returning false stops the run.
     * It has the locale and the floating-point modes of the thread that started the run. */
    bool (*progress)(void *context, double done, const char *text);
    void *context;
    bool fresh; /* reuse nothing that earlier runs have kept in `out` */
    /* Do only share `shard`, from 1, of `shards`, and write no report or model. A later run of the whole reuses it. */
    size_t shard, shards;
} bci_run_options;

/* `name` is a path, or the name of an experiment that comes with the toolkit. `options` may be NULL. On failure no
 * report or model is written. Unless `report` is NULL it gets the text of report.json, for the caller to bci_free; from
 * a shard it gets NULL.
 * While any run lasts, OpenBLAS uses one thread in the whole process. */
BCI_API bci_status bci_experiment_run(const char *name, const bci_run_options *options, char **report, bci_error *err);

/* The macro tells the library how large the options were when the program was compiled, so that they can grow. Without
 * it, bci_experiment_run reads the fields up to `shards`. Other languages call this function with their own size. A
 * field that the library is too old to know is BCI_ERROR_USAGE, unless it is 0. */
BCI_API bci_status bci_experiment_run_sized(size_t options_size, const char *name, const bci_run_options *options,
                                            char **report, bci_error *err);
#define bci_experiment_run(...) bci_experiment_run_sized(sizeof(bci_run_options), __VA_ARGS__)

#ifdef __cplusplus
}
#endif

#endif
