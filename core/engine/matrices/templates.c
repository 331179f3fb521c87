#include "core/engine/matrices/templates.h"

#include "core/engine/dsp/delays.h"
#include "core/engine/kernels/linear.h"
#include "core/engine/matrices/flicker.h"

#include <math.h>

typedef struct matcher {
    size_t delays, components;
    const float *filters, *templates;
    references references; /* with no groups if the stage has none */
    float *basis;          /* [sample][group][width] */
} matcher;

static bci_status prepare_basis(stage *s, matcher *m, bci_error *err) {
    TRY(references_make(s, &s->memory, &m->references, err));
    size_t rows = s->in->rows, waves = m->references.groups.count * m->references.width;
    m->basis = ARENA_NEW(&s->memory, float, (rows * waves));
    if (!m->basis)
        return fail_memory(err);
    for (size_t t = 0; t < rows; t++)
        for (size_t w = 0; w < waves; w++)
            m->basis[t * waves + w] = (float)m->references.basis[w * rows + t];
    return BCI_OK;
}

bci_status templates_setup(stage *s, bci_error *err) {
    matcher *m = STAGE_DATA(s, matcher);
    if (!m)
        return fail_memory(err);
    TRY(delays_check(s, err));
    if (settings_get(s->settings, "frequencies"))
        TRY(prepare_basis(s, m, err));
    m->delays = settings_size(s->settings, "delays");
    m->components = stage_find_tensor(s, "filters")->cols;
    size_t rows = s->in->rows, wide = (m->delays + 1) * s->in->cols;
    m->filters = stage_tensor(s, "filters", TENSOR_F32, wide, m->components, err);
    m->templates = stage_tensor(s, "templates", TENSOR_F32, s->class_count, rows * m->components, err);
    size_t waves = m->references.groups.count * m->references.width;
    s->scratch_size = ((rows + waves) * m->components + (rows + m->delays) * s->in->cols) * sizeof(float);
    return m->filters && m->templates ? BCI_OK : BCI_ERROR_INPUT;
}

void templates_map(const stage *s, const float *in, float *out, void *scratch) {
    const linear_kernels *linear = KERNELS(linear_kernels, s->level);
    const matcher *m = s->data;
    size_t rows = s->in->rows, wide = (m->delays + 1) * s->in->cols, size = rows * m->components;
    size_t width = m->references.width, waves = m->references.groups.count * width;
    float *filtered = scratch, *projected = filtered + size, *centred = projected + m->components * waves;
    delays_centre(s, m->delays, in, centred);
    linear->multiply_spaced(centred, m->filters, (spacing){s->in->cols, 1, m->components}, filtered, rows, wide,
                            m->components);
    linear->affine(m->templates, NULL, filtered, out, s->class_count, size);

    float power = linear->dot(filtered, filtered, size), projected_power[MAX_CLASSES] = {0};
    if (waves > 0)
        linear->multiply(filtered, true, m->basis, projected, m->components, rows, waves);
    for (size_t c = 0; c < m->components; c++)
        for (size_t g = 0; g < m->references.groups.count; g++, projected += width)
            projected_power[g] += linear->dot(projected, projected, width);
    for (size_t k = 0; k < s->class_count; k++)
        out[k] /= sqrtf(power + projected_power[m->references.groups.of_class[k]]) + 1e-30F;
}
