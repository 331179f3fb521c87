/* An experiment file, and the plan of its pipelines with their grids, shorthands and branches. */
#include "toolkit/plan/experiment.h"

#include "core/signal/text/json.h"
#include "toolkit/plan/plan.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char *const classes[] = {"rest", "left", "right"};
    bci_error err;
    cJSON *root;
    if (json_parse(&(file_view){"fuzz", data, size}, &root, &err) != BCI_OK)
        return 0;
    experiment e;
    plan p = {classes, 2 + size % 2, .guard = experiment_guard(&e)};
    bci_status status = experiment_read(root, "fuzz.json", &e, &err);
    for (size_t i = 0, count; status == BCI_OK && i < e.pipeline_count; i++) {
        candidate *candidates;
        plan_add(&p, e.pipelines[i].stages, &candidates, &count, &err);
    }
    plan_free(&p);
    experiment_free(&e);
    return 0;
}
