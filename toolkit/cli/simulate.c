#include "toolkit/sim/simulate.h"
#include "core/os/folder.h"
#include "toolkit/cli/command.h"
#include "toolkit/data/formats/reader.h"
#include "toolkit/data/formats/writer.h"
#include "toolkit/data/labels/pool_file.h"

#include <string.h>

enum { MOST_RECORDINGS = 10000 };

/* `path` with `ending` in place of its extension. */
static const char *sibling(arena *memory, const char *path, const char *ending) {
    return arena_format(memory, "%.*s%s", (int)(strlen(path) - strlen(path_extension(path))), path, ending);
}

static bci_status write_keys(size_t classes, const char *path, bci_error *err) {
    buffer text = {0};
    buffer_text(&text, "label,key,freq_hz,phase_rad\n");
    simulated_key key;
    for (size_t i = 0; (classes == 0 || i < classes) && simulated_key_at(i, &key); i++)
        buffer_format(&text, "%s,%s,%.2f,%.6f\n", key.label, key.label, key.frequency, key.phase);
    bci_status status = text.failed || !path ? fail_memory(err) : file_write(path, text.data, text.size, err);
    buffer_free(&text);
    return status;
}

static bool reads_as_simulated(const char *path, const cJSON *options) {
    recording *old = NULL;
    bool simulated = recording_read(path, options, &old, NULL) == BCI_OK && recording_tag(old, "simulated");
    recording_free(old);
    return simulated;
}

/* A real recording is of another kind, though it has the same format. */
static bci_status check_replaceable(const char *path, bci_error *err) {
    if (!file_is_regular(path) || file_facts_of(path).size == 0 || reads_as_simulated(path, NULL))
        return BCI_OK;
    cJSON *any_rate = cJSON_CreateObject(); /* for an array, which states none */
    bool simulated = cJSON_AddNumberToObject(any_rate, "rate", 1) && reads_as_simulated(path, any_rate);
    cJSON_Delete(any_rate);
    return simulated
               ? BCI_OK
               : fail(err,
                      "%s: this is no simulated recording, and is not overwritten; choose another name, or remove it",
                      path);
}

static bci_status save(recording *r, const simulation *s, const char *path, bool in_folder, bool with_pool,
                       bci_error *err) {
    arena *memory = &r->memory;
    if (in_folder) {
        const char *folder = arena_format(memory, "%s/%s", path, recording_tag(r, "subject"));
        path = folder ? arena_format(memory, "%s/%s.xdf", folder, recording_tag(r, "run")) : NULL;
        TRY(path ? folder_make(folder, err) : fail_memory(err));
    }
    const char *pool_path = sibling(memory, path, ".labels.csv");
    TRY(pool_path ? check_replaceable(path, err) : fail_memory(err));
    if (with_pool && s->course)
        TRY(program_spare_input(pool_path, s->course->name, err));
    size_t event_count = r->event_count;
    r->event_count = with_pool ? 0 : event_count;
    TRY(recording_write(r, path, err));
    r->event_count = event_count;
    for (size_t i = 0; i < r->warning_count; i++)
        program_warn(path, r->warnings[i]);
    if (with_pool)
        TRY(pool_write(pool_path, r, err));
    if (strcmp(r->name, "ssvep") == 0)
        TRY(write_keys(s->classes,
                       in_folder ? path_beside(memory, path, "keys.csv") : sibling(memory, path, ".keys.csv"), err));
    return BCI_OK;
}

/* The library reads 0 as "the default", which nobody who types it means. */
static bci_status refuse_zeros(const args *a, bci_error *err) {
    static const char *const names[] = {"subjects", "runs",   "subject", "session", "run",
                                        "classes",  "trials", "rate",    "mains",   "strength"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (args_number(a, names[i], 1) == 0)
            return fail_usage(err, "--%s must be above 0", names[i]);
    return BCI_OK;
}

static size_t count_of(const args *a, const char *name, size_t fallback) {
    return (size_t)args_number(a, name, (double)fallback);
}

static bci_status write_all(const args *a, const pool_file *course, bci_error *err) {
    const char *path = args_text(a, "output", NULL);
    if (!path || !*path)
        return fail_usage(err, "name the file or the folder to write with -o");
    TRY(refuse_zeros(a, err));
    size_t subjects = count_of(a, "subjects", 1), runs = count_of(a, "runs", 1);
    if ((double)subjects * (double)runs > MOST_RECORDINGS)
        return fail_usage(err, "at most %d recordings are written at once", MOST_RECORDINGS);
    bool in_folder = args_has(a, "subjects") || args_has(a, "runs");
    bci_error ignored;
    if (!in_folder)
        TRY(recording_check_output(path, err));
    else if (recording_check_output(path, &ignored) == BCI_OK)
        return fail_usage(err, "with --subjects or --runs, -o names a folder, not a file such as %s", path);
    simulation s = {.kind = a->operand_count ? a->operands[0] : NULL,
                    .seed = count_of(a, "seed", 0),
                    .session = count_of(a, "session", 1),
                    .classes = count_of(a, "classes", 0),
                    .trials = count_of(a, "trials", 0),
                    .channels = args_text(a, "channels", NULL),
                    .rate = args_number(a, "rate", 0),
                    .mains = args_number(a, "mains", 0),
                    .strength = args_number(a, "strength", 0),
                    .course = course};
    for (size_t i = 0; i < subjects * runs; i++) {
        s.subject = count_of(a, "subject", 1) + i / runs;
        s.run = count_of(a, "run", 1) + i % runs;
        recording *r;
        TRY(simulate(&s, &r, err));
        bci_status status = save(r, &s, path, in_folder, args_has(a, "pool"), err);
        recording_free(r);
        TRY(status);
    }
    return BCI_OK;
}

static bci_status run(const args *a, bci_error *err) {
    if (!args_has(a, "course"))
        return write_all(a, NULL, err);
    if (args_has(a, "trials") || args_has(a, "classes"))
        return fail_usage(err, "a course says what is done, so leave out --trials and --classes");
    pool_file course = {0};
    bci_status status = pool_read(args_text(a, "course", NULL), &course, err);
    for (size_t i = 0; i < course.warning_count; i++)
        program_warn(course.name, course.warnings[i]);
    if (status == BCI_OK)
        status = write_all(a, &course, err);
    pool_free(&course);
    return status;
}

static const option options[] = {
    {"output", OPTION_TEXT, "PATH", "the file to write (.xdf, .edf, .csv, .npy), or the folder", 'o'},
    {"subjects", OPTION_COUNT, "N", "write a folder of SUBJECT/RUN.xdf, with this many subjects"},
    {"runs", OPTION_COUNT, "N", "the same, with this many runs of each"},
    {"pool", OPTION_FLAG, NULL, "write the labels to NAME.labels.csv, not into the recording"},
    {"seed", OPTION_COUNT, "N", "another seed gives other people (default 0)"},
    {"subject", OPTION_COUNT, "N", "the number of the (first) subject (default 1)"},
    {"session", OPTION_COUNT, "N", "the session; each has its own electrode placement (default 1)"},
    {"run", OPTION_COUNT, "N", "the number of the (first) run (default 1)"},
    {"classes", OPTION_COUNT, "N", "how many of the kind's classes to use"},
    {"trials", OPTION_COUNT, "N", "trials of each class in a run"},
    {"course", OPTION_TEXT, "POOL", "act out the rows of a pool file, in place of cued trials"},
    {"channels", OPTION_TEXT, "A,B,...", "EEG sites of the 10-10 system, in place of the kind's"},
    {"rate", OPTION_NUMBER, "HZ", "samples per second, in place of the kind's"},
    {"mains", OPTION_NUMBER, "HZ", "50 (default) or 60"},
    {"strength", OPTION_NUMBER, "X", "scales what tells the classes apart (default 1)"},
    {0},
};

const command command_simulate = {"simulate",
                                  {"bci simulate [KIND] -o FILE | -o FOLDER --subjects N --runs N",
                                   "Write simulated, labelled EEG or EMG",
                                   "KIND is one of:\n"
                                   "  imagery   imagined left and right hand; 8 EEG channels at 250 Hz (the default)\n"
                                   "  emg       hand gestures; 8 EMG channels at 200 Hz\n"
                                   "  ssvep     31 flickering keys, with their key table; 8 EEG channels at 250 Hz\n"
                                   "  erp       12 pictures, seen; 16 EEG channels at 250 Hz\n"
                                   "  pictures  the same, held in mind, which evokes no wave\n"
                                   "  commands  9 mental commands; 14 EEG channels at 256 Hz\n"
                                   "  gesture   arm gestures and distraction; EMG and motion at 50 Hz, EEG at 128 Hz",
                                   {options},
                                   0,
                                   1},
                                  run};
