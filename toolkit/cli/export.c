#include "core/base/names.h"
#include "toolkit/cli/command.h"
#include "toolkit/cli/input.h"
#include "toolkit/data/corpus/derive.h"
#include "toolkit/data/formats/writer.h"

static const option options[] = {
    {"output", OPTION_TEXT, "OUT", "the file to write; its extension chooses the format", 'o'},
    {"stream", OPTION_TEXT, "NAME", "write only this stream"},
    {"merge", OPTION_TEXT, "NAME", "merge all streams into one, at the rate of this one"},
    {"model", OPTION_TEXT, "MODEL", "write the output of a stage of this model"},
    {"stage", OPTION_TEXT, "NAME", "that stage; bci info MODEL lists them"},
    {0},
};

/* The other streams are hidden, not dropped: the recording still owns them, and their clock. */
static bci_status write_stream(recording *r, const char *name, const char *path, bci_error *err) {
    suggestion near = {.wrong = name};
    stream **all = r->streams;
    for (size_t i = 0, count = r->stream_count; i < count; i++) {
        suggestion_offer(&near, all[i]->name);
        if (!names_match(all[i]->name, name))
            continue;
        r->streams = all + i, r->stream_count = 1;
        bci_status status = recording_write(r, path, err);
        r->streams = all, r->stream_count = count;
        return status;
    }
    return fail(err, "%s: it has no stream \"%s\"; %s", r->name, name,
                r->stream_count ? suggestion_text(&near) : "it holds only events");
}

/* Replaces the recording by what --merge or --stage make of it. */
static bci_status derive(const args *a, recording **r, bci_error *err) {
    recording *made;
    if (args_has(a, "merge")) {
        TRY(derive_merged(*r, args_text(a, "merge", ""), &made, err));
    } else if (args_has(a, "model")) {
        bci_model *model;
        TRY(bci_model_load(args_text(a, "model", ""), &model, err));
        bci_status status = derive_stage(model, args_text(a, "stage", ""), *r, &made, err);
        bci_model_free(model);
        TRY(status);
    } else {
        return BCI_OK;
    }
    recording_free(*r);
    *r = made;
    return BCI_OK;
}

static bci_status run(const args *a, bci_error *err) {
    const char *path = args_text(a, "output", NULL);
    if (!path)
        return fail_usage(err, "name the file to write with -o, such as -o out.xdf");
    if (args_has(a, "model") != args_has(a, "stage") || (args_has(a, "model") && args_has(a, "merge")))
        return fail_usage(err, "--model and --stage go together, and not with --merge");
    TRY(recording_check_output(path, err));
    recording *r;
    TRY(input_load(a, a->operands[0], &r, err));
    bci_status status = derive(a, &r, err);
    size_t printed = r->warning_count;
    const char *only = args_text(a, "stream", NULL);
    if (status == BCI_OK)
        status = only ? write_stream(r, only, path, err) : recording_write(r, path, err);
    while (status == BCI_OK && printed < r->warning_count)
        program_warn(path, r->warnings[printed++]);
    recording_free(r);
    return status;
}

const command command_export = {
    "export",
    {"bci export FILE -o OUT.{xdf,edf,csv,npy}",
     "Write a recording in another format",
     "XDF keeps everything exactly, and is what bci-runtime replays. EDF+ has 16 bits a value. CSV and NumPy hold one\n"
     "stream a file. A warning says what a format could not hold.",
     {options, input_options},
     1,
     1},
    run,
};
