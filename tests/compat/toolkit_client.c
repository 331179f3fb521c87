/* A user's program of the toolkit library, which may use only what release 0.1.0 declares.
 *     toolkit_client DATA.h5                  prints all that dataset.h tells of a data set
 *     toolkit_client DATA.h5 EXPERIMENT OUT   runs the experiment's pipeline tangent-lr on it */
#include <bci/dataset.h>
#include <bci/experiment.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* FNV-1a */
static uint64_t checksum(const void *data, size_t size) {
    const unsigned char *bytes = data;
    uint64_t sum = 0xcbf29ce484222325;
    for (size_t i = 0; i < size; i++)
        sum = (sum ^ bytes[i]) * 0x100000001b3;
    return sum;
}

static void print_recording(const bci_recording *recording) {
    for (size_t s = 0; s < bci_recording_stream_count(recording); s++) {
        size_t length = bci_recording_length(recording, s), channels = bci_recording_channel_count(recording, s);
        printf("stream %s: %.17g Hz, %zu samples %" PRIx64 ", times %" PRIx64 "\n",
               bci_recording_stream_name(recording, s), bci_recording_rate(recording, s), length,
               checksum(bci_recording_samples(recording, s), length * channels * sizeof(float)),
               checksum(bci_recording_times(recording, s), length * sizeof(double)));
        for (size_t c = 0; c < channels; c++) {
            const char *unit, *kind, *name = bci_recording_channel(recording, s, c, &unit, &kind);
            printf("channel %s %s %s\n", name, unit, kind);
        }
    }
    for (size_t e = 0; e < bci_recording_event_count(recording); e++) {
        double onset, duration;
        const char *label = bci_recording_event(recording, e, &onset, &duration);
        printf("event %s %.17g %.17g\n", label, onset, duration);
    }
}

static bci_status print_data_set(const char *path, bci_error *err) {
    bci_dataset *set;
    bci_status status = bci_dataset_open(path, &set, err);
    if (status)
        return status;
    printf("credit %s, licence %s\n", bci_dataset_credit(set), bci_dataset_licence(set));
    for (size_t i = 0; i < bci_dataset_count(set); i++) {
        bci_recording *recording;
        status = bci_recording_load(set, i, &recording, err);
        if (status)
            break;
        printf("recording %s: subject %s, session %s, run %s\n", bci_dataset_name(set, i),
               bci_dataset_tag(set, i, "subject"), bci_dataset_tag(set, i, "session"), bci_dataset_tag(set, i, "run"));
        print_recording(recording);
        bci_recording_free(recording);
    }
    bci_dataset_close(set);
    return status;
}

static bool count_call(void *context, double done, const char *text) {
    *(size_t *)context += done >= 0 && done <= 1 && text;
    return true;
}

static bci_status run_experiment(const char *data_set, const char *experiment, const char *out, bci_error *err) {
    /* A library that reads past the end of these options finds rubbish there, not zeros that pass for defaults. */
    struct {
        bci_run_options options;
        unsigned char rubbish[256];
    } memory;
    memset(&memory, 0xa5, sizeof memory);
    size_t calls = 0;
    memory.options = (bci_run_options){.out = out,
                                       .dataset = data_set,
                                       .pipelines = (const char *const[]){"tangent-lr", NULL},
                                       .subjects = (const char *const[]){"S01", NULL},
                                       .jobs = 2,
                                       .has_seed = true,
                                       .seed = 7,
                                       .no_audit = true,
                                       .progress = count_call,
                                       .context = &calls,
                                       .fresh = true};
    char *report = NULL;
    bci_status status = bci_experiment_run(experiment, &memory.options, &report, err);
    if (status)
        return status;
    printf("progress was told: %d\nthe report names the pipeline: %d\n", calls > 0, !!strstr(report, "tangent-lr"));
    free(report);

    status = bci_experiment_run("absent.json", NULL, NULL, err);
    printf("a missing file: status %d and %d, named: %d\n", status, err->status, !!strstr(err->message, "absent.json"));
    return BCI_OK;
}

int main(int argc, char **argv) {
    bci_error err = {BCI_ERROR_USAGE, "Usage: toolkit_client DATA.h5 [EXPERIMENT OUT]"};
    if (argc == 2 && print_data_set(argv[1], &err) == BCI_OK)
        return 0;
    if (argc == 4 && run_experiment(argv[1], argv[2], argv[3], &err) == BCI_OK)
        return 0;
    fprintf(stderr, "%s\n", err.message);
    return 1;
}
