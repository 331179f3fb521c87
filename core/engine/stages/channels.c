#include "core/engine/dsp/channel.h"
#include "core/engine/stage.h"

static const setting settings[] = {
    {"names", SETTING_TEXTS | SETTING_REQUIRED, NULL, "the channels to keep, in this order"},
    {0},
};

static bci_status setup(stage *s, bci_error *err) {
    s->out.names = settings_texts(&s->memory, s->settings, "names", &s->out.cols);
    size_t *columns = s->data = ARENA_NEW(&s->memory, size_t, s->out.cols);
    if (!s->out.names || !columns)
        return fail_memory(err);
    for (size_t c = 0; c < s->out.cols; c++)
        TRY(channel_column(s->in, s->out.names[c], &columns[c], err));
    return BCI_OK;
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    (void)scratch;
    const size_t *columns = s->data;
    for (size_t r = 0; r < s->in->rows; r++, in += s->in->cols)
        for (size_t c = 0; c < s->out.cols; c++)
            *out++ = in[columns[c]];
}

const stage_type stage_channels = {
    .name = "channels",
    .group = "Signal",
    .summary = "Keeps channels by name, in any letter case. As the first stage, the model then needs only those.",
    .settings = settings,
    .takes = KIND_SAMPLES,
    .setup = setup,
    .map = map,
};
