#include "core/engine/stage.h"

#include "core/engine/align.h"

#include <stdio.h>
#include <string.h>

struct stage_resource {
    struct stage_resource *next;
    void *resource;
    void (*release)(void *);
};

const stage_type *stage_type_named(const char *name) {
    const stage_type *const *type = stage_table;
    while (*type && strcmp((*type)->name, name) != 0)
        type++;
    return *type;
}

static const char *const kind_names[] = {"a signal", "windows",       "covariances", "features",
                                         "scores",   "probabilities", "decisions",   "an anomaly score"};

const char *kind_name(unsigned kind) {
    size_t bit = 0;
    while (bit + 1 < COUNT_OF(kind_names) && !(kind >> bit & 1))
        bit++;
    return kind_names[bit];
}

bci_status stage_check_kind(const stage_type *type, frame_kind kind, bci_error *err) {
    if (kind & type->takes)
        return BCI_OK;
    char wanted[128] = "";
    for (unsigned rest = type->takes; rest; rest &= rest - 1) {
        size_t used = strlen(wanted);
        snprintf(wanted + used, sizeof wanted - used, "%s%s", used ? " or " : "", kind_name(rest));
    }
    return fail(err, "it takes %s but is given %s; put a stage before it that gives them (see bci stages)", wanted,
                kind_name(kind));
}

static bci_status check_inputs(const stage_type *type, const shape *in, size_t in_count, bci_error *err) {
    size_t least = type->takes != 0, most = type->flags & STAGE_JOINS ? MAX_PORTS : least;
    if (in_count < least || in_count > most)
        return fail(err, "it has %zu inputs but takes %zu to %zu", in_count, least, most);
    for (size_t port = 0; port < in_count; port++)
        TRY(stage_check_kind(type, in[port].kind, err));
    return BCI_OK;
}

bci_status stage_new(const stage_type *type, const cJSON *settings, const shape *in, size_t in_count,
                     const char *const *classes, size_t class_count, stage **out, bci_error *err) {
    TRY(check_inputs(type, in, in_count, err));
    arena memory = {0};
    stage *s = ARENA_NEW(&memory, stage, 1);
    if (!s)
        return fail_memory(err);
    *s = (stage){.memory = memory,
                 .type = type,
                 .settings = settings ? cJSON_Duplicate(settings, true) : cJSON_CreateObject(),
                 .level = kernel_level_chosen(),
                 .in_count = in_count,
                 .class_count = class_count,
                 .classes = classes};
    s->in = arena_copy(&s->memory, in, in_count, sizeof *in);
    bci_status status = s->in && s->settings ? settings_check(type->settings, s->settings, err) : fail_memory(err);
    if (status == BCI_OK)
        *out = s;
    else
        stage_free(s);
    return status;
}

bci_status stage_lend_tensor(stage *s, tensor t, bci_error *err) {
    if (!arena_grow(&s->memory, &s->tensors, s->tensor_count, sizeof t))
        return fail_memory(err);
    s->tensors[s->tensor_count++] = t;
    return BCI_OK;
}

void *stage_add_tensor(stage *s, const char *name, tensor_type type, size_t rows, size_t cols) {
    tensor t = {arena_text(&s->memory, name), type, rows, cols,
                arena_alloc(&s->memory, rows, cols * tensor_type_size(type))};
    return t.name && t.values && stage_lend_tensor(s, t, NULL) == BCI_OK ? t.values : NULL;
}

bci_status stage_keep_number(stage *s, const char *name, bci_error *err) {
    double *number = STAGE_DATA(s, double);
    if (!number)
        return fail_memory(err);
    *number = settings_number(s->settings, name);
    return BCI_OK;
}

const tensor *stage_find_tensor(const stage *s, const char *name) {
    return tensor_find(s->tensors, s->tensor_count, name);
}

const void *stage_tensor(const stage *s, const char *name, tensor_type type, size_t rows, size_t cols, bci_error *err) {
    const tensor *t = stage_find_tensor(s, name);
    if (t->values && t->type == type && t->rows == rows && t->cols == cols)
        return t->values;
    error_set(err, BCI_ERROR_INPUT, "its tensor \"%s\" is missing, or is not %zu x %zu values of type %s", name, rows,
              cols, tensor_type_name(type));
    return NULL;
}

bci_status stage_own(stage *s, void *resource, void (*release)(void *), bci_error *err) {
    struct stage_resource *owned = ARENA_NEW(&s->memory, struct stage_resource, 1);
    if (!owned) {
        release(resource);
        return fail_memory(err);
    }
    *owned = (struct stage_resource){s->resources, resource, release};
    s->resources = owned;
    return BCI_OK;
}

static shape first_guess(const stage *s) {
    shape out = s->in_count > 0 ? s->in[0] : (shape){.burst = 1};
    frame_kind kind = s->type->gives;
    if (!kind || kind == out.kind)
        return out;
    if (kind == KIND_DECISION)
        out.cols += DECISION_FIELDS;
    else if (kind == KIND_ANOMALY)
        out.cols = 1;
    else if (kind & (KIND_SCORES | KIND_PROBABILITIES))
        out.cols = s->class_count;
    out.kind = kind;
    out.rows = 1;
    out.names = NULL;
    return out;
}

/* Later stages index by class without looking, so the promise of each kind is checked here, once. */
static bool keeps_promise(const shape *out, size_t classes) {
    switch (out->kind) {
    case KIND_WINDOW:
        return out->rate > 0;
    case KIND_COVARIANCE:
        return out->rows == out->cols;
    case KIND_SCORES:
        return out->rows == 1 && out->cols == classes;
    case KIND_PROBABILITIES:
        return out->rows == 1 && out->cols >= classes;
    case KIND_DECISION:
        return out->rows == 1 && out->cols >= DECISION_FIELDS + classes;
    default:
        return out->rows == 1;
    }
}

bci_status stage_setup(stage *s, bci_error *err) {
    s->out = first_guess(s);
    if (s->in_count > 0 && !(s->type->flags & STAGE_JOINS) && !keeps_promise(s->in, s->class_count))
        return fail(err, "its input does not have %zu classes", s->class_count);
    if (s->type->setup)
        TRY(s->type->setup(s, err));
    if (s->type->combine)
        TRY(align_setup(s, err));
    const shape *out = &s->out;
    if (out->rows == 0 || out->cols == 0 || !keeps_promise(out, s->class_count))
        return fail(err, "it would give %zu x %zu values, which are not %s", out->rows, out->cols,
                    kind_name(out->kind));
    if ((double)out->rows * (double)out->cols * (double)out->burst > MAX_FRAME_VALUES ||
        s->state_size > MAX_STAGE_BYTES || s->scratch_size > MAX_STAGE_BYTES)
        return fail(err, "its frames of %zu x %zu values need too much memory; use shorter windows or fewer channels",
                    out->rows, out->cols);
    return BCI_OK;
}

void stage_free(stage *s) {
    if (!s)
        return;
    for (struct stage_resource *r = s->resources; r; r = r->next)
        r->release(r->resource);
    cJSON_Delete(s->settings);
    arena_free(&s->memory);
}

bci_status stage_work_new(arena *a, const stage *s, stage_work *work, bci_error *err) {
    work->state = arena_alloc(a, s->state_size, 1);
    work->scratch = arena_alloc(a, s->scratch_size, 1);
    return work->state && work->scratch ? BCI_OK : fail_memory(err);
}

bool stage_paces(const stage *s) {
    return s->type->push || s->type->combine;
}

/* The first frame from `at` on that follows a gap, or `count`. Gaps are rare, so it looks at several at a time. */
static size_t next_gap(const frame_head *heads, size_t at, size_t count) {
    while (at + 4 <= count && !(heads[at].first | heads[at + 1].first | heads[at + 2].first | heads[at + 3].first))
        at += 4;
    while (at < count && !heads[at].first)
        at++;
    return at;
}

void stage_run(const stage *s, const stage_work *work, const frame_head *heads, const float *in, float *out,
               size_t count) {
    size_t in_size = shape_size(s->in), out_size = shape_size(&s->out);
    if (s->type->map && s->state_size == 0) {
        for (size_t i = 0; i < count; i++)
            s->type->map(s, in + i * in_size, out + i * out_size, work->scratch);
        return;
    }
    for (size_t first = 0, end; first < count; first = end) {
        end = next_gap(heads, first + 1, count);
        if (heads[first].first && !(s->type->flags & STAGE_KEEPS_STATE))
            memset(work->state, 0, s->state_size);
        s->type->step(s, work, heads + first, in + first * in_size, out + first * out_size, end - first);
    }
}

void stage_push(const stage *s, const stage_work *work, size_t port, const frame_head *head, const float *in,
                frame_list *out) {
    if (s->type->combine)
        align_push(s, work, port, head, in, out);
    else
        s->type->push(s, work, port, head, in, out);
}

float *stage_emit(const stage *s, frame_list *out, frame_head head) {
    out->heads[out->count] = head;
    return out->values + out->count++ * shape_size(&s->out);
}
