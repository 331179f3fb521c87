#include "toolkit/cli/study_options.h"

#include "core/os/clock.h"
#include "core/os/process.h"
#include "core/os/tty.h"
#include "toolkit/cli/slurm.h"
#include "toolkit/evaluate/study/study.h"
#include "toolkit/report/report.h"
#include "toolkit/run/run.h"

#include <math.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

const option study_options[] = {
    {"data", OPTION_TEXT, "DIR", "the folder of data sets (default $BCI_DATA, else the cache folder)"},
    {"out", OPTION_TEXT, "DIR", "where the report and the models go (default out/NAME)", 'o'},
    {"subject", OPTION_LIST, "NAME", "score only this subject; may be repeated"},
    {"jobs", OPTION_COUNT, "N", "threads (default: all cores); the results do not depend on it", 'j'},
    {"seed", OPTION_COUNT, "N", "the seed of everything random"},
    {"no-audit", OPTION_FLAG, NULL, "leave out the shuffled split and the search for shortcuts"},
    {"fresh", OPTION_FLAG, NULL, "reuse nothing that earlier runs have kept in the output folder"},
    {"shard", OPTION_TEXT, "I/N", "do only share I of N; a run without --shard then writes the report"},
    {"slurm", OPTION_FLAG, NULL, "submit the shards as a job array, and a job that merges them"},
    {"tasks", OPTION_COUNT, "N", "with --slurm: the size of the array (default: one for each subject)"},
    {"sbatch", OPTION_LIST, "OPTION", "with --slurm: an option for sbatch, such as --time=30; may be repeated"},
    {0},
};

static atomic_bool interrupted;

static void interrupt(int number) {
    interrupted = true;
    signal(number, SIG_DFL); /* a second one ends the program at once */
}

typedef struct bar {
    bool terminal, drawn;
    double started, shown, done;
} bar;

/* A terminal gets a bar; a log gets a line every ten seconds. */
static bool show_progress(void *context, double done, const char *text) {
    enum { WIDTH = 20 };
    bar *b = context;
    double now = monotonic_seconds(), spent = now - b->started;
    b->done = fmin(fmax(b->done, done), 1);
    if (now - b->shown < (b->terminal ? 0.1 : 10))
        return !interrupted;
    b->shown = now;
    b->drawn = b->terminal;
    char left[32] = "";
    if (b->done > 0.01 && spent > 1) {
        long seconds = lround(spent * (1 - b->done) / b->done);
        snprintf(left, sizeof left, "%ld:%02ld left", seconds / 60, seconds % 60);
    }
    int filled = (int)(b->done * WIDTH);
    if (b->terminal)
        fprintf(stderr, "\r\033[K\033[?7l[%.*s%*s] ", filled, "####################", WIDTH - filled, "");
    fprintf(stderr, "%3.0f %% %s  %s%s", 100 * b->done, left, text, b->terminal ? "\033[?7h" : "\n");
    return !interrupted;
}

static bci_status read_shard(const args *a, bci_run_options *options, bci_error *err) {
    const char *text = args_text(a, "shard", NULL);
    if (!args_has(a, "slurm") && (args_has(a, "tasks") || args_has(a, "sbatch")))
        return fail_usage(err, "--tasks and --sbatch go with --slurm");
    if (!text)
        return BCI_OK;
    if (args_has(a, "slurm"))
        return fail_usage(err, "--slurm numbers the shards itself; leave out --shard");
    char *slash, *end = NULL;
    options->shard = strtoul(text, &slash, 10);
    options->shards = *slash == '/' ? strtoul(slash + 1, &end, 10) : 0;
    if (!end || *end || text[strspn(text, "0123456789/")] || options->shard < 1 || options->shard > options->shards)
        return fail_usage(err, "--shard takes I/N with I from 1 to N, such as 3/8, not \"%s\"", text);
    return BCI_OK;
}

static bci_status print_table(const cJSON *report, const char *out, bci_error *err) {
    buffer table = {0};
    report_table(report, &table);
    buffer_format(&table, "\nReport: %s/report.html\nModels: %s/models/\n", out, out);
    bci_status status = buffer_check(&table, err);
    if (status == BCI_OK)
        fputs(table.data, stdout);
    buffer_free(&table);
    return status;
}

static bci_status run_here(experiment *e, bci_run_options options, cJSON **report, bci_error *err) {
    bar progress = {tty_is_terminal(STANDARD_ERROR), .started = monotonic_seconds(), .shown = monotonic_seconds()};
    options.progress = show_progress;
    options.context = &progress;
    /* Each subject then reuses the pages of the one before; taking fresh ones from the system costs more than the
     * filtering does. */
    process_keep_freed_memory();
    signal(SIGINT, interrupt);
    signal(SIGTERM, interrupt);
    study_tally tally;
    bci_status status = study_run(e, &options, report, &tally, err);
    if (progress.drawn)
        fputs("\r\033[K", stderr);
    TRY(status);
    if (tally.reused)
        fprintf(stderr, "Reused %zu of %zu pieces from earlier runs.\n", tally.reused, tally.jobs);
    if (!options.shards)
        return print_table(*report, options.out, err);
    printf("Shard %zu of %zu has its %zu pieces in %s. The same command without --shard writes the report.\n",
           options.shard, options.shards, tally.jobs, options.out);
    return BCI_OK;
}

bci_status study_from_args(const command *c, const args *a, experiment *e, const char *out, cJSON **report,
                           bci_error *err) {
    bci_run_options options = {.out = args_text(a, "out", out),
                               .data = args_text(a, "data", NULL),
                               .dataset = args_text(a, "dataset", NULL),
                               .pipelines = args_list(&e->memory, a, "pipeline"),
                               .subjects = args_list(&e->memory, a, "subject"),
                               .jobs = (size_t)args_number(a, "jobs", 0),
                               .has_seed = args_has(a, "seed"),
                               .seed = (uint64_t)args_number(a, "seed", 0),
                               .no_audit = args_has(a, "no-audit"),
                               .fresh = args_has(a, "fresh")};
    if (!options.out || !options.pipelines || !options.subjects)
        return fail_memory(err);
    TRY(read_shard(a, &options, err));
    if (!args_has(a, "slurm"))
        return run_here(e, options, report, err);
    size_t subjects;
    TRY(study_survey(e, &options, &subjects, err));
    return slurm_submit(c, a, options.out, subjects, err);
}
