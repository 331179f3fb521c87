/* Rivet, Souloumiac, Attina and Gibert, IEEE Transactions on Biomedical Engineering 56(8), 2009. The templates are
 * from Barachant and Congedo, arXiv:1409.0107, 2014. */
#include "core/engine/kernels/linear.h"
#include "core/engine/stage.h"

#include <string.h>

static const setting settings[] = {
    {"filters", SETTING_INTEGER, "2", "how many filters to keep for each class", 1, 1024},
    {"templates", SETTING_BOOL, "false",
     "put the filtered class means before the window's channels, so that a \"covariance\" sees the response's shape"},
    {0},
};

typedef struct xdawn {
    size_t count;
    const float *filters;   /* [channel][count] */
    const float *templates; /* [sample][count], or NULL */
} xdawn;

static bci_status setup(stage *s, bci_error *err) {
    xdawn *x = STAGE_DATA(s, xdawn);
    if (!x)
        return fail_memory(err);
    bool stacked = settings_bool(s->settings, "templates");
    x->count = stage_find_tensor(s, "filters")->cols;
    x->filters = stage_tensor(s, "filters", TENSOR_F32, s->in->cols, x->count, err);
    x->templates = stacked ? stage_tensor(s, "templates", TENSOR_F32, s->in->rows, x->count, err) : NULL;
    s->out.cols = stacked ? 2 * x->count : x->count;
    s->out.names = NULL;
    s->scratch_size = stacked ? s->in->rows * x->count * sizeof(float) : 0;
    return x->filters && (x->templates || !stacked) ? BCI_OK : BCI_ERROR_INPUT;
}

static void map(const stage *s, const float *in, float *out, void *scratch) {
    const xdawn *x = s->data;
    float *filtered = x->templates ? scratch : out;
    KERNELS(linear_kernels, s->level)->multiply(in, false, x->filters, filtered, s->in->rows, s->in->cols, x->count);
    for (size_t t = 0; t < s->in->rows && x->templates; t++, out += s->out.cols) {
        memcpy(out, x->templates + t * x->count, x->count * sizeof *out);
        memcpy(out + x->count, filtered + t * x->count, x->count * sizeof *out);
    }
}

const stage_type stage_xdawn = {
    .name = "xdawn",
    .group = "Features",
    .summary = "Spatial filters that bring out each class's evoked response against the rest of the signal.",
    .settings = settings,
    .takes = KIND_WINDOW,
    .setup = setup,
    .map = map,
};
