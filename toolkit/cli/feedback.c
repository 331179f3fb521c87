#include "toolkit/learn/rl/feedback.h"

#include "core/base/names.h"
#include "core/os/file.h"
#include "toolkit/cli/command.h"

#include <stdio.h>
#include <string.h>

static bci_status read_actions(const args *a, const bci_model *model, const char **actions, bci_error *err) {
    memcpy(actions, model->classes, model->class_count * sizeof *actions);
    const char *pair;
    for (size_t i = 0; (pair = args_item(a, "action", i)); i++) {
        const char *equals = strrchr(pair, '=');
        char name[256];
        snprintf(name, sizeof name, "%.*s", equals ? (int)(equals - pair) : 0, pair);
        long k = names_find(model->classes, model->class_count, name);
        if (!equals || k < 0)
            return fail_usage(err, "--action %s: write CLASS=ACTION, with one of the model's classes", pair);
        actions[k] = equals + 1;
    }
    return BCI_OK;
}

static void print_result(const feedback_result *r, const char *path) {
    printf("Of %zu choices that the pilot wanted, the policy made %zu and now makes %zu.\n", r->wanted.judged,
           r->wanted.before, r->wanted.after);
    printf("Of %zu that the pilot turned down, it made %zu and now makes %zu.\n", r->unwanted.judged,
           r->unwanted.before, r->unwanted.after);
    printf("Of the other %zu, it changes %zu.\n", r->others, r->others_changed);
    printf("Wrote %s. These counts are from the flights that it learned from; only a new flight tests it.\n", path);
}

static bci_status run(const args *a, bci_error *err) {
    const char *path = args_text(a, "output", NULL), *actions[MAX_CLASSES];
    if (!path)
        return fail_usage(err, "name the new model with -o");
    const feedback_request request = {a->operands + 1, a->operand_count - 1, actions,
                                      (size_t)args_number(a, "rounds", 64)};
    if (request.rounds < 1 || request.rounds > 1000)
        return fail_usage(err, "--rounds must be from 1 to 1000");
    bci_model *model;
    TRY(bci_model_load(a->operands[0], &model, err));
    buffer file = {0};
    feedback_result result;
    bci_status status = read_actions(a, model, actions, err);
    if (status == BCI_OK)
        status = feedback_learn(model, &request, &file, &result, err);
    if (status == BCI_OK)
        status = file_write(path, file.data, file.size, err);
    if (status == BCI_OK)
        print_result(&result, path);
    buffer_free(&file);
    bci_model_free(model);
    return status;
}

static const option options[] = {
    {"output", OPTION_TEXT, "NEW.bci", "the model to write", 'o'},
    {"action", OPTION_LIST, "CLASS=ACTION", "what a class did in the flights, if not the action of its name"},
    {"rounds", OPTION_COUNT, "N", "the most updates of PPO; fewer change the policy less (default 64)"},
    {0},
};

const command command_feedback = {
    "feedback",
    {"bci feedback MODEL FLIGHT.xdf... -o NEW.bci",
     "Train a model's policy further on the pilot's approvals, rejections and overrides",
     "FLIGHT.xdf is what bci-runtime --record wrote. The decoder stays as it is.",
     {options},
     2,
     SIZE_MAX,
     .updates_operand = true},
    run,
};
