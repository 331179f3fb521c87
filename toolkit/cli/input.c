#include "toolkit/cli/input.h"

#include "core/os/program.h"
#include "toolkit/data/corpus/gather.h"
#include "toolkit/data/formats/read_like.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_READ_SETTINGS = 40, SETTING_LISTS = SETTING_NUMBERS | SETTING_TEXTS };

option input_options[MAX_READ_SETTINGS + 3] = {
    {"recording", OPTION_TEXT, "NAME", "the recording to take from a data set of several"},
    {"labels", OPTION_TEXT, "POOL", "a table of start, end and label, or a label for each trial or sample"}};
static option *const read_options = input_options + 2;

/* A command's syntax is a constant, so its tables must be ready before main. */
__attribute__((constructor)) static void derive_options(void) {
    static char names[MAX_READ_SETTINGS][32], helps[MAX_READ_SETTINGS][256];
    for (size_t i = 0; i < MAX_READ_SETTINGS && read_settings[i].name; i++) {
        const setting *s = &read_settings[i];
        snprintf(names[i], sizeof names[i], "%s", s->name);
        for (char *c = strchr(names[i], '_'); c; c = strchr(c, '_'))
            *c = '-';
        snprintf(helps[i], sizeof helps[i], s->choices ? "%s (%s)" : "%s", s->help, s->choices);
        const char *value = s->type & SETTING_LISTS ? "A,B,..." : s->type & SETTING_TEXT ? "NAME" : "NUMBER";
        bool is_flag = s->type == SETTING_BOOL;
        read_options[i] = (option){names[i], is_flag ? OPTION_FLAG : OPTION_TEXT, is_flag ? NULL : value, helps[i]};
    }
}

static cJSON *number_or_text(const char *text, bool may_be_number) {
    char *end;
    double number = strtod(text, &end);
    return may_be_number && end != text && !*end ? cJSON_CreateNumber(number) : cJSON_CreateString(text);
}

static cJSON *list_of(const char *text, bool may_be_numbers) {
    cJSON *list = cJSON_CreateArray();
    char *copy = strdup(text), *rest = copy;
    bool ok = list && copy;
    while (ok && rest)
        ok = json_put(list, NULL, number_or_text(strsep(&rest, ","), may_be_numbers));
    free(copy);
    if (!ok)
        cJSON_Delete(list);
    return ok ? list : NULL;
}

/* The JSON that a recipe would hold for the word of a command line. NULL if memory runs out. */
static cJSON *value_of(const setting *s, const char *word) {
    if (s->type == SETTING_BOOL)
        return cJSON_CreateTrue();
    cJSON *single = number_or_text(word, s->type & (SETTING_NUMBER | SETTING_INTEGER));
    if (cJSON_IsNumber(single) || !(s->type & SETTING_LISTS) || (s->type & SETTING_TEXT && !strchr(word, ',')))
        return single;
    cJSON_Delete(single);
    return list_of(word, s->type & SETTING_NUMBERS);
}

static bci_status collect_options(const args *a, cJSON *options, bci_error *err) {
    for (size_t i = 0; read_options[i].name; i++) {
        const char *word = args_text(a, read_options[i].name, NULL);
        if (word && !json_put(options, read_settings[i].name, value_of(&read_settings[i], word)))
            return fail_memory(err);
    }
    bci_error cause;
    return settings_check(read_settings, options, &cause) == BCI_OK ? BCI_OK : fail_usage(err, "%s", cause.message);
}

bci_status input_read_options(const args *a, cJSON **out, bci_error *err) {
    cJSON *options = cJSON_CreateObject();
    bci_status status = options ? collect_options(a, options, err) : fail_memory(err);
    if (status == BCI_OK)
        *out = options;
    else
        cJSON_Delete(options);
    return status;
}

bci_status input_refuse_options(const args *a, const char *why, bci_error *err) {
    for (const option *o = input_options; o->name; o++)
        if (args_has(a, o->name))
            return fail_usage(err, "--%s is for reading a recording, but %s; leave it out", o->name, why);
    return BCI_OK;
}

/* An operand is compared with -o before a command runs, but the files of a folder or a recipe are known only now. */
static bci_status spare_files(const args *a, const source *s, bci_error *err) {
    const char *written = args_text(a, "output", "");
    for (size_t i = 0; i < s->paths.count; i++)
        TRY(program_spare_input(written, s->paths.names[i], err));
    return s->pool ? program_spare_input(written, s->pool, err) : BCI_OK;
}

static bci_status read_file(const char *path, const cJSON *options, const cJSON *usual, recording **out,
                            bci_error *err) {
    TRY(recording_read_like(path, options, usual, out, err));
    char what[64];
    snprintf(what, sizeof what, "this file, which is read as %s", (*out)->format);
    bci_status status = read_options_check_used(options, what, err);
    return fail_at(err, status, "%s", path);
}

static bci_status read_entry(const args *a, const char *operand, const cJSON *options, recording **out,
                             bci_error *err) {
    gathering g = {0};
    size_t index;
    bci_status status = gather(&operand, 1, &(gather_options){.corpus.read = options}, &g, err);
    if (status == BCI_OK) {
        status = gathering_choose(&g, args_text(a, "recording", NULL), &index, err);
        status = fail_at(err, status, "%s", operand);
    }
    if (status == BCI_OK)
        status = spare_files(a, &g.sources[index], err);
    if (status == BCI_OK)
        status = source_load(&g.sources[index], out, err);
    if (status == BCI_OK) {
        status = gathering_check_options(&g, err);
        status = fail_at(err, status, "%s", operand);
    }
    gathering_free(&g);
    return status;
}

static bci_status read_operand(const args *a, const char *operand, const cJSON *usual, recording **out,
                               bci_error *err) {
    const char *labels = args_text(a, "labels", NULL);
    if (labels)
        TRY(program_spare_input(args_text(a, "output", ""), labels, err));
    cJSON *options;
    TRY(input_read_options(a, &options, err));
    settings_watch(options);
    recording *r = NULL;
    bci_status status = args_has(a, "recording") || dataset_probe(operand)
                            ? read_entry(a, operand, options, &r, err)
                            : read_file(operand, options, usual, &r, err);
    if (status == BCI_OK && labels)
        status = recording_add_labels(r, labels, 0, err);
    if (status == BCI_OK)
        *out = r;
    else
        recording_free(r);
    cJSON_Delete(options);
    return status;
}

bci_status input_read(const args *a, const char *operand, recording **out, bci_error *err) {
    return read_operand(a, operand, NULL, out, err);
}

bci_status input_load(const args *a, const char *operand, recording **out, bci_error *err) {
    return input_load_like(a, operand, NULL, out, err);
}

bci_status input_load_like(const args *a, const char *operand, const cJSON *usual, recording **out, bci_error *err) {
    TRY(read_operand(a, operand, usual, out, err));
    for (size_t i = 0; i < (*out)->warning_count; i++)
        program_warn((*out)->name, (*out)->warnings[i]);
    return BCI_OK;
}
