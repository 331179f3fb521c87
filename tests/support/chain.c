#include "tests/support/chain.h"

#include "tests/support/allocations.h"
#include "toolkit/learn/matrix.h"
#include "toolkit/learn/rl/course.h"

static stage **kept;
static size_t kept_count;

static const char *const *numbered(const char *prefix, size_t count) {
    const char **names = ARENA_NEW(&test_memory, const char *, count);
    for (size_t i = 0; i < count; i++)
        names[i] = text_of("%s%zu", prefix, i + 1);
    return names;
}

static batch empty_batch(shape of, size_t capacity) {
    return (batch){of, 0, ARENA_NEW(&test_memory, frame_head, capacity),
                   ARENA_NEW(&test_memory, float, (capacity * shape_size(&of))),
                   ARENA_NEW(&test_memory, int, capacity)};
}

batch batch_new(frame_kind kind, size_t count, size_t rows, size_t cols, double rate) {
    double frame_rate = kind == KIND_WINDOW ? rate / (double)rows : rate;
    batch b = empty_batch((shape){kind, rows, cols, rate, frame_rate, 1, numbered("ch", cols)}, count);
    for (; b.count < count; b.count++) {
        double time = (double)b.count / frame_rate;
        b.heads[b.count] = (frame_head){time, time, -1, b.count == 0};
    }
    return b;
}

void batch_fill_noise(batch *b, uint64_t seed) {
    rng random = {seed};
    for (size_t i = 0; i < b->count * shape_size(&b->shape); i++)
        b->values[i] = (float)rng_normal(&random);
}

static bci_status fit_on(const fitter *f, stage *s, const batch *train) {
    const float **x = ARENA_NEW(&test_memory, const float *, train->count);
    int *trial = ARENA_NEW(&test_memory, int, train->count);
    for (size_t i = 0; i < train->count; i++) {
        x[i] = train->values + i * shape_size(&train->shape);
        trial[i] = (int)i;
    }
    matrix_use_one_thread();
    fit_job job = {s,
                   &test_memory,
                   train->count,
                   shape_size(&train->shape),
                   x,
                   train->labels,
                   trial,
                   ARENA_NEW(&test_memory, bool, train->count),
                   train->count,
                   1};
    decision_trace t = {.frame_size = job.size, s->class_count, 0.1, 0.1, 1};
    for (size_t i = 0; f->needs & FIT_TRACE && i < train->count; i++) {
        /* Every 4 s the pilot means the next class. */
        buffer_add(&t.steps, &(trace_step){(int)(i / 40 % s->class_count), i % 40 == 0, i == 0}, sizeof(trace_step));
        buffer_add(&t.frames, x[i], job.size * sizeof(float));
        t.roles.moves[i % s->class_count] = true;
    }
    job.trace = &t;
    bci_status status = fit_stage(f, &job, &test_error);
    trace_free(&t);
    return status;
}

bci_status chain_stage(const cJSON *spec, const batch *train, size_t class_count, kernel_level level, stage **out) {
    const stage_type *type = stage_type_named(settings_text(spec, "stage"));
    cr_assert(type, "no stage %s", settings_text(spec, "stage"));
    cJSON *settings = cJSON_Duplicate(spec, true);
    cJSON_DeleteItemFromObject(settings, "stage");
    bci_status status =
        stage_new(type, settings, &train->shape, 1, numbered("class", class_count), class_count, out, &test_error);
    cJSON_Delete(settings);
    TRY(status);
    cr_assert(arena_grow(&test_memory, &kept, kept_count, sizeof *kept));
    kept[kept_count++] = *out;
    (*out)->level = level;
    return fitter_of(type) ? fit_on(fitter_of(type), *out, train) : stage_setup(*out, &test_error);
}

batch chain_run(const stage *s, const batch *in, size_t block) {
    stage_work work;
    assert_ok(stage_work_new(&test_memory, s, &work, &test_error));
    batch out = empty_batch(s->out, in->count * s->out.burst);
    size_t in_size = shape_size(&in->shape), out_size = shape_size(&s->out), before = allocations_so_far();
    for (size_t i = 0; i < in->count && stage_paces(s); i++) {
        frame_list made = {0, out.heads + out.count, out.values + out.count * out_size};
        stage_push(s, &work, 0, &in->heads[i], in->values + i * in_size, &made);
        for (size_t m = 0; m < made.count; m++)
            out.labels[out.count++] = in->labels[i];
    }
    for (size_t i = 0; i < in->count && !stage_paces(s); i += block)
        stage_run(s, &work, in->heads + i, in->values + i * in_size, out.values + i * out_size,
                  in->count - i < block ? in->count - i : block);
    size_t allocations = allocations_so_far() - before;
    cr_assert(allocations == 0, "%s allocated while running", s->type->name);
    return stage_paces(s) ? out : (batch){s->out, in->count, in->heads, out.values, in->labels};
}

bci_status chain_try(const char *spec, const batch *train, size_t class_count, stage **out) {
    return chain_stage(json_of(spec), train, class_count, kernel_level_best(), out);
}

batch chain_apply(const char *spec, const batch *in, size_t class_count) {
    stage *s;
    assert_ok(chain_try(spec, in, class_count, &s));
    return chain_run(s, in, in->count);
}
