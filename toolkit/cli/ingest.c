/* `bci ingest`, and `bci label`, which ingests a data set into itself with a pool. */
#include "toolkit/data/corpus/ingest.h"
#include "core/base/settings.h"
#include "core/os/file_lock.h"
#include "core/os/overwrite.h"
#include "core/os/path.h"
#include "core/signal/text/text.h"
#include "toolkit/cli/command.h"
#include "toolkit/cli/input.h"
#include "toolkit/data/formats/label_file.h"

#include <string.h>

/* Everything that a run of either command holds. */
typedef struct job {
    gathering gathered;
    pool_file rows;
    cJSON *read;
    buffer report;
    ingest_options options;
    int lock; /* on the data set, from before it is read until the new one is in its place */
} job;

static bci_status write_out(const args *a, job *j, const char *pool_path, const char *path, bci_error *err) {
    if (pool_path) {
        TRY(label_file_read(pool_path, &j->rows, err));
        j->options.pool = &j->rows;
    }
    j->options.offset = args_number(a, "offset", 0);
    j->options.replace = args_has(a, "replace");
    j->options.merge = args_text(a, "merge", NULL);
    j->options.warn = program_warn;
    TRY(ingest(&j->gathered, &j->options, path, &j->report, err));
    fputs(j->report.data, stdout);
    return BCI_OK;
}

static bci_status choose(const args *a, job *j, bci_error *err) {
    if (!args_has(a, "recording"))
        return BCI_OK;
    size_t index;
    bci_status status = gathering_choose(&j->gathered, args_text(a, "recording", NULL), &index, err);
    j->options.chosen = &j->gathered.sources[index];
    return fail_at(err, status, "%s", a->operands[0]);
}

/* Before the work, which may be long. Another program's HDF5 file is of another kind, but a damaged data set is not. */
static bci_status check_output(const char *path, bci_error *err) {
    TRY(overwrite_check(path, "\x89HDF", err));
    char head[4096];
    if (!dataset_probe(path) || span_after((span){head, file_head(path, head, sizeof head)}, DATASET_FORMAT).at)
        return BCI_OK;
    dataset *set = NULL;
    if (dataset_open(path, &set, NULL) != BCI_OK)
        return fail(err, "%s: this HDF5 file is no data set, and is not overwritten; choose another name, or remove it",
                    path);
    dataset_close(set);
    return BCI_OK;
}

/* Without --labels, --offset and --replace are for the pool files that lie beside the recordings. */
static bci_status direct_pools(const args *a, gathering *g, bci_error *err) {
    bool pools = false, bids = false;
    for (source *s = g->sources; s < g->sources + g->count; s++) {
        s->pool_offset = args_number(a, "offset", 0);
        s->pool_replaces = args_has(a, "replace");
        pools |= s->pool != NULL;
        bids |= s->bids_events != NULL; /* which always replace */
    }
    const char *idle = args_has(a, "offset") ? "offset" : args_has(a, "replace") && !bids ? "replace" : NULL;
    return idle && !pools ? fail_usage(err, "--%s needs a pool file; name one with --labels, or leave it out", idle)
                          : BCI_OK;
}

static bci_status check_pattern_used(const gathering *g, bci_error *err) {
    for (const source *s = g->sources; s < g->sources + g->count; s++)
        if (!s->set && !s->rule)
            return BCI_OK;
    return fail_usage(err, "--pattern is for files and folders; a data set or a recipe has its own tags");
}

static bci_status do_ingest(const args *a, job *j, bci_error *err) {
    const char *path = args_text(a, "out", NULL);
    if (!path)
        return fail_usage(err, "name the data set to write with -o DATA.h5");
    TRY(check_output(path, err));
    j->lock = file_lock_for_update(path);
    TRY(input_read_options(a, &j->read, err));
    settings_watch(j->read);
    gather_options options = {
        {args_text(a, "data", NULL), NULL, j->read}, args_text(a, "pattern", NULL), args_has(a, "join")};
    TRY(gather(a->operands, a->operand_count, &options, &j->gathered, err));
    TRY(choose(a, j, err));
    if (options.pattern)
        TRY(check_pattern_used(&j->gathered, err));
    for (size_t i = 0; j->options.chosen && j->gathered.count > 1 && i < a->operand_count; i++)
        TRY(program_spare_input(path, a->operands[i], err)); /* its other recordings would be lost */
    if (j->options.chosen) {
        j->gathered.sources += j->options.chosen - j->gathered.sources;
        j->gathered.count = 1;
    }
    if (!args_has(a, "labels"))
        TRY(direct_pools(a, &j->gathered, err));
    const char *const keys[] = {"subject", "session", "run", "label"};
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        if (args_has(a, keys[i]))
            TRY(tags_set(&j->gathered.memory, &j->options.tags, keys[i], args_text(a, keys[i], NULL), err));
    return write_out(a, j, args_text(a, "labels", NULL), path, err);
}

static bci_status do_label(const args *a, job *j, bci_error *err) {
    const char *path = a->operands[0];
    if (file_exists(path) && !dataset_probe(path))
        return fail(err, "%s: this is no data set; make one with `bci ingest %s -o DATA.h5 --labels %s`", path, path,
                    a->operands[1]);
    if (!file_exists(path))
        return fail_system(err, "%s: there is no such file; make it with `bci ingest`", path);
    j->lock = file_lock_for_update(path);
    TRY(gather(a->operands, 1, &(gather_options){0}, &j->gathered, err));
    TRY(choose(a, j, err));
    return write_out(a, j, a->operands[1], path, err);
}

static bci_status with_job(bci_status (*body)(const args *, job *, bci_error *), const args *a, bci_error *err) {
    job j = {.lock = -1};
    bci_status status = body(a, &j, err);
    gathering_free(&j.gathered);
    descriptor_close(&j.lock);
    pool_free(&j.rows);
    cJSON_Delete(j.read);
    buffer_free(&j.report);
    return status;
}

static bci_status run_ingest(const args *a, bci_error *err) {
    return with_job(do_ingest, a, err);
}

static bci_status run_label(const args *a, bci_error *err) {
    return with_job(do_label, a, err);
}

static const option ingest_options_table[] = {
    {"out", OPTION_TEXT, "DATA.h5", "the data set to write", 'o'},
    {"pattern", OPTION_TEXT, "PATTERN", "take tags from each path, as in {subject}/{session}/{label}_{run}.csv"},
    {"subject", OPTION_TEXT, "NAME", "the subject of every recording"},
    {"session", OPTION_TEXT, "NAME", "the session of every recording"},
    {"run", OPTION_TEXT, "NAME", "the run of every recording"},
    {"label", OPTION_TEXT, "CLASS", "one class for the whole of every recording"},
    {"join", OPTION_FLAG, NULL, "the files form one recording, on their common clock"},
    {"merge", OPTION_TEXT, "STREAM", "merge each recording's streams into one, at the rate of this one"},
    {"data", OPTION_TEXT, "DIR", "the folder that holds a recipe's data (default $BCI_DATA, else the cache)"},
    {0},
};

static const option pool_options[] = {
    {"offset", OPTION_NUMBER, "SECONDS", "add this to the pool's times, as for a video that started later"},
    {"replace", OPTION_FLAG, NULL, "the pool's rows replace the events that a recording has"},
    {0},
};

static const option label_options[] = {
    {"recording", OPTION_TEXT, "NAME", "the recording to label, if the pool has no dates or Unix times"},
    {0},
};

const command command_ingest = {
    "ingest",
    {"bci ingest FILE... -o DATA.h5 [--rate HZ] [--labels POOL]",
     "Collect recordings into an HDF5 data set",
     "Each FILE is a recording, a folder (BIDS too), a recipe or its name, or another data set.\n"
     "  bci ingest OpenBCI-RAW.txt -o data.h5 --labels cues.csv --subject anna\n"
     "  bci ingest recordings/ -o data.h5 --pattern '{subject}/{label}_{run}.csv' --rate 250\n"
     "  bci ingest mi-physionet -o physionet.h5",
     {ingest_options_table, pool_options, input_options},
     1,
     SIZE_MAX,
     .updates_operand = true},
    run_ingest};

const command command_label = {"label",
                               {"bci label DATA.h5 POOL",
                                "Add the rows of a pool file to a data set as events",
                                "A pool in dates or Unix time labels every recording that it overlaps.",
                                {label_options, pool_options},
                                2,
                                2},
                               run_label};
