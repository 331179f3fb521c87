#include "toolkit/cli/command.h"
#include "toolkit/plan/reference.h"

#include <stdint.h>
#include <stdio.h>

static const option options[] = {{"markdown", OPTION_FLAG, NULL, "print the whole reference"}, {0}};

static bci_status run(const args *a, bci_error *err) {
    buffer text = {0};
    bci_status status = BCI_OK;
    for (size_t i = 0; i < a->operand_count && status == BCI_OK; i++)
        status = reference_stage(a->operands[i], &text, err);
    if (a->operand_count == 0)
        (args_has(a, "markdown") ? reference_markdown : reference_list)(&text);
    if (status == BCI_OK)
        status = buffer_check(&text, err);
    if (status == BCI_OK)
        fputs(text.data, stdout);
    buffer_free(&text);
    return status;
}

const command command_stages = {
    "stages",
    {"bci stages [NAME...]", "List the stages of a pipeline, or the settings of some", NULL, {options}, 0, SIZE_MAX},
    run,
};
