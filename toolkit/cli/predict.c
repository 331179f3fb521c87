#include "core/signal/player.h"
#include "toolkit/cli/command.h"
#include "toolkit/cli/input.h"

#include <stdio.h>

typedef struct printer {
    const bci_model *model;
    buffer line;
    size_t count;
} printer;

static bool print_decision(void *context, const bci_decision *decision) {
    printer *p = context;
    buffer_clear(&p->line);
    decision_json(p->model, decision, &p->line);
    p->count++;
    return !p->line.failed && fputs(p->line.data, stdout) >= 0;
}

static bci_status run(const args *a, bci_error *err) {
    bci_model *model;
    TRY(bci_model_load(a->operands[0], &model, err));
    recording *r = NULL;
    printer p = {model};
    bci_status status = input_load(a, a->operands[1], &r, err);
    if (status == BCI_OK)
        status = play_recording(model, r, &(playback){0, print_decision, .context = &p}, err);
    if (status == BCI_OK)
        status = buffer_check(&p.line, err);
    if (status == BCI_OK && p.count == 0)
        program_warn(r->name, "no stretch of it is long enough for a decision");
    buffer_free(&p.line);
    recording_free(r);
    bci_model_free(model);
    return status;
}

const command command_predict = {
    "predict",
    {"bci predict MODEL FILE",
     "Run a model on a recording: one line of JSON for each decision",
     "The lines are the ones that bci-runtime prints for the same recording.",
     {input_options},
     2,
     2},
    run,
};
