/* The merge is the plain command. It starts when every task of the array has ended, however that was, and does whatever
 * a cancelled or failed one has left undone. */
#include "toolkit/cli/slurm.h"

#include "core/base/names.h"
#include "core/os/file.h"
#include "core/os/folder.h"
#include "core/os/process.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum { USUAL_ARRAY_LIMIT = 1000 };

typedef struct submission {
    arena memory;
    const command *command;
    const args *args;
    char program[PATH_MAX], here[PATH_MAX], folder[PATH_MAX];
} submission;

static void add_quoted(buffer *script, const char *word) {
    buffer_text(script, "'");
    for (; *word; word++)
        buffer_format(script, *word == '\'' ? "'\\''" : "%c", *word);
    buffer_text(script, "'");
}

static void add_option(buffer *script, const args *a, const option *o) {
    static const char *const ours[] = {"slurm", "tasks", "sbatch", "jobs", "fresh"};
    for (size_t i = 0; names_find(ours, COUNT_OF(ours), o->name) < 0 && args_item(a, o->name, i); i++) {
        buffer_format(script, " --%s%s", o->name, o->type == OPTION_FLAG ? "" : "=");
        if (o->type != OPTION_FLAG)
            add_quoted(script, args_item(a, o->name, i));
    }
}

/* The command as it was given, from the folder where it was given, with `more` options. */
static bci_status write_script(const submission *s, const char *path, const char *more, bci_error *err) {
    buffer script = {0};
    buffer_text(&script, "#!/bin/sh\ncd ");
    add_quoted(&script, s->here);
    buffer_text(&script, " || exit\nexec ");
    add_quoted(&script, s->program);
    buffer_format(&script, " %s --jobs=\"${SLURM_CPUS_PER_TASK:-1}\"%s", s->command->name, more);
    const syntax *rules = &s->command->syntax;
    for (size_t t = 0; t < COUNT_OF(rules->options) && rules->options[t]; t++)
        for (const option *o = rules->options[t]; o->name; o++)
            add_option(&script, s->args, o);
    buffer_text(&script, " -- ");
    add_quoted(&script, s->args->operands[0]);
    buffer_text(&script, "\n");
    bci_status status = script.failed ? fail_memory(err) : file_write(path, script.data, script.size, err);
    buffer_free(&script);
    return status;
}

/* The number starts the last line, since a site's wrapper may print a notice before it. */
static long job_number(const buffer *printed) {
    size_t start = printed->size > 0 ? printed->size - 1 : 0;
    while (start > 0 && printed->data[start - 1] != '\n')
        start--;
    return printed->size > 0 ? strtol(printed->data + start, NULL, 10) : 0;
}

/* What sbatch has to say on standard error reaches the user as it is. */
static bci_status call_sbatch(const char **words, long *job, bci_error *err) {
    buffer printed = {0};
    bool succeeded;
    if (!process_run(words, &printed, &succeeded))
        return errno == ENOENT
                   ? fail_system(
                         err, "--slurm needs sbatch, which is not on the PATH; run this on the cluster's login node, "
                              "or use --shard with another scheduler")
                   : fail_errno(err, "cannot start sbatch");
    bci_status status = buffer_check(&printed, err);
    *job = status == BCI_OK ? job_number(&printed) : 0;
    buffer_free(&printed);
    TRY(status);
    return succeeded && *job > 0 ? BCI_OK : fail_system(err, "sbatch did not take the job; check the --sbatch options");
}

/* Slurm reads the whole path as a pattern. */
static const char *log_option(arena *a, const char *folder, const char *pattern) {
    char escaped[2 * PATH_MAX], *end = escaped;
    for (; *folder; folder++) {
        if (*folder == '%')
            *end++ = '%';
        *end++ = *folder;
    }
    return arena_format(a, "--output=%.*s/%s", (int)(end - escaped), escaped, pattern);
}

/* Of two options, sbatch heeds the later. The user's can so replace all of ours but `place`. */
static bci_status submit(submission *s, const char *name, const char *log, const char *more, const char *place,
                         long *job, bci_error *err) {
    arena *a = &s->memory;
    const char *script = arena_format(a, "%s/%s.sh", s->folder, name);
    size_t threads = (size_t)args_number(s->args, "jobs", 0), count = 0;
    const char *usual[] = {"sbatch", "--parsable", arena_format(a, "--job-name=bci-%s", name),
                           log_option(a, s->folder, log),
                           arena_format(a, "--cpus-per-task=%zu", threads ? threads : 1)};
    const char **words = ARENA_NEW(a, const char *, COUNT_OF(usual) + s->args->given_count + 3);
    if (!script || !words || !more || !place)
        return fail_memory(err);
    for (; count < COUNT_OF(usual); count++)
        if (!(words[count] = usual[count]))
            return fail_memory(err);
    for (size_t i = 0; args_item(s->args, "sbatch", i); i++)
        words[count++] = args_item(s->args, "sbatch", i);
    words[count++] = place;
    words[count] = script;
    TRY(write_script(s, script, more, err));
    return call_sbatch(words, job, err);
}

static bci_status check_options(const args *a, bci_error *err) {
    const char *word;
    for (size_t i = 0; (word = args_item(a, "sbatch", i)); i++) {
        if (word[0] != '-')
            return fail_usage(err, "--sbatch takes an option and its value as one word, such as --time=30, not \"%s\"",
                              word);
        if (strncmp(word, "--array", strlen("--array")) == 0 || word[1] == 'a')
            return fail_usage(err, "--slurm makes the array itself; give its size with --tasks");
    }
    return args_number(a, "tasks", 1) < 1 ? fail_usage(err, "--tasks must be at least 1") : BCI_OK;
}

static bci_status submit_both(submission *s, const char *out, size_t tasks, bci_error *err) {
    arena *a = &s->memory;
    const char *folder = arena_format(a, "%s/slurm", out);
    TRY(folder ? folder_make(folder, err) : fail_memory(err));
    if (!path_resolve(folder, s->folder) || !process_program(s->program) || !path_of_working_folder(s->here))
        return fail_errno(err, "cannot find the full paths that the jobs need");
    if (strchr(s->folder, '\\'))
        return fail(err, "%s: Slurm cannot write logs to a path with a backslash; choose another --out", s->folder);
    long array, merge;
    const char *shard =
        arena_format(a, " --shard=\"$SLURM_ARRAY_TASK_ID/%zu\"%s", tasks, args_has(s->args, "fresh") ? " --fresh" : "");
    TRY(submit(s, "shard", "shard-%a.log", shard, arena_format(a, "--array=1-%zu", tasks), &array, err));
    bci_status status =
        submit(s, "merge", "merge.log", "", arena_format(a, "--dependency=afterany:%ld", array), &merge, err);
    TRY(fail_at(err, status, "the array %ld is submitted, but its merge is not (run without --slurm afterwards)",
                array));
    printf("Array: job %ld, of %zu tasks\nMerge: job %ld, which writes %s/report.html\nLogs: %s/\n"
           "To stop both: scancel %ld %ld\n",
           array, tasks, merge, out, folder, merge, array);
    return BCI_OK;
}

bci_status slurm_submit(const command *c, const args *a, const char *out, size_t subject_count, bci_error *err) {
    TRY(check_options(a, err));
    submission s = {.command = c, .args = a};
    double tasks =
        args_number(a, "tasks", subject_count < USUAL_ARRAY_LIMIT ? (double)subject_count : USUAL_ARRAY_LIMIT);
    bci_status status = submit_both(&s, out, (size_t)tasks, err);
    arena_free(&s.memory);
    return status;
}
