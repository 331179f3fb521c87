/* Running an experiment from someone else's program. */
#include "core/os/guest.h"
#include "toolkit/learn/matrix.h"
#include "toolkit/run/run.h"

#include <string.h>

#undef bci_experiment_run

/* The options as far as the first release had them. */
#define FIRST_OPTIONS_SIZE (offsetof(bci_run_options, shards) + sizeof(size_t))

typedef struct host_program {
    bci_run_options options;
    thread_settings settings;
} host_program;

static bool tell_host(void *context, double done, const char *text) {
    const host_program *host = context;
    thread_settings own = thread_settings_swap(&host->settings);
    bool going = host->options.progress(host->options.context, done, text);
    thread_settings_swap(&own);
    return going;
}

/* Fields that an older caller does not have stay 0, which is their default. */
static bci_status read_options(const bci_run_options *given, size_t size, bci_run_options *options, bci_error *err) {
    if (!given)
        return BCI_OK;
    if (size < FIRST_OPTIONS_SIZE)
        return fail_usage(err, "the options' size is %zu; pass sizeof(bci_run_options)", size);
    for (size_t i = sizeof *options; i < size; i++)
        if (((const char *)given)[i] != 0)
            return fail_usage(err, "an option is set that release %s does not have; install a newer release",
                              bci_version());
    memcpy(options, given, size < sizeof *options ? size : sizeof *options);
    return BCI_OK;
}

static bci_status print_report(const cJSON *json, char **report, bci_error *err) {
    char *text = json ? cJSON_Print(json) : NULL;
    *report = text ? strdup(text) : NULL; /* the host may have given cJSON another allocator */
    cJSON_free(text);
    return *report || !json ? BCI_OK : fail_memory(err);
}

static bci_status run_for(host_program *host, const char *name, char **report, bci_error *err) {
    bci_run_options options = host->options;
    options.progress = options.progress ? tell_host : NULL;
    options.context = host;
    experiment e;
    cJSON *json = NULL;
    bci_status status = experiment_load(name, &e, err);
    if (status == BCI_OK)
        status = study_run(&e, &options, &json, &(study_tally){0}, err);
    if (status == BCI_OK && report)
        status = print_report(json, report, err);
    cJSON_Delete(json);
    experiment_free(&e);
    return status;
}

bci_status bci_experiment_run_sized(size_t options_size, const char *name, const bci_run_options *options,
                                    char **report, bci_error *err) {
    host_program host = {0};
    TRY(read_options(options, options_size, &host.options, err));
    TRY(guest_enter(&host.settings, err));
    matrix_use_one_thread();
    bci_status status = run_for(&host, name, report, err);
    matrix_restore_threads();
    guest_leave(&host.settings);
    return status;
}

bci_status bci_experiment_run(const char *name, const bci_run_options *options, char **report, bci_error *err) {
    return bci_experiment_run_sized(FIRST_OPTIONS_SIZE, name, options, report, err);
}
