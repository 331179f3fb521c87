#include "core/engine/stage.h"

static const setting settings[] = {
    {"count", SETTING_INTEGER, "10", "how many features to keep, at most", 1, MAX_FRAME_VALUES},
    {"by", SETTING_TEXT, "\"anova\"", "anova sees differences of the mean; mutual_information sees any difference",
     .choices = "anova|mutual_information"},
    {0},
};

static bci_status setup(stage *s, bci_error *err) {
    s->out.cols = stage_find_tensor(s, "kept")->cols;
    s->out.names = NULL;
    const int32_t *kept = stage_tensor(s, "kept", TENSOR_I32, 1, s->out.cols, err);
    if (!kept)
        return BCI_ERROR_INPUT;
    for (size_t i = 0; i < s->out.cols; i++)
        if ((size_t)kept[i] >= s->in->cols)
            return fail(err, "it keeps feature %d of only %zu", kept[i], s->in->cols);
    s->data = (void *)kept;
    return BCI_OK;
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    (void)scratch;
    const int32_t *kept = s->data;
    for (size_t i = 0; i < s->out.cols; i++)
        out[i] = in[kept[i]];
}

const stage_type stage_select = {
    .name = "select",
    .group = "Features",
    .summary = "Keeps the features that, each alone, best tell the classes apart. They stay in their order.",
    .settings = settings,
    .takes = KIND_VECTOR,
    .setup = setup,
    .map = map,
};
