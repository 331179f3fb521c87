/* Every file in tests/reference/cases holds stages, their input and a peer's output. Each must match the peer at every
 * kernel level, match the portable level, give the same bits in blocks of any size, and allocate nothing. */
#include "tests/support/chain.h"

#include <criterion/parameterized.h>
#include <glob.h>
#include <math.h>
#include <stdio.h>

typedef struct case_name {
    char text[96];
} case_name;

typedef struct reference {
    const char *name;
    const cJSON *facts;
    tensor *tensors;
    size_t tensor_count;
} reference;

static reference load_case(const char *name) {
    size_t size, offset;
    const char *file = content_of(source_path(text_of("tests/reference/cases/%s", name)), &size);
    cJSON *header;
    reference r = {name};
    assert_ok(safetensors_header(file, size, &header, &offset, &test_error));
    assert_ok(
        safetensors_read(&test_memory, header, file + offset, size - offset, &r.tensors, &r.tensor_count, &test_error));
    r.facts = json_of(settings_text(settings_get(header, "__metadata__"), "case"));
    cJSON_Delete(header);
    return r;
}

static batch frames_of(const reference *r, const char *name) {
    const tensor *t = tensor_find(r->tensors, r->tensor_count, name);
    if (!t->values)
        t = tensor_find(r->tensors, r->tensor_count, "input");
    size_t rows = settings_size(r->facts, "rows"), count;
    batch b = batch_new((frame_kind)settings_size(r->facts, "kind"), t->rows, rows, t->cols / rows,
                        settings_number(r->facts, "rate"));
    const tensor *labels = tensor_find(r->tensors, r->tensor_count, "labels");
    b.values = t->values;
    b.labels = labels->cols == b.count ? labels->values : b.labels;
    if (settings_get(r->facts, "channels"))
        b.shape.names = settings_texts(&test_memory, r->facts, "channels", &count);
    return b;
}

static batch run_case(const reference *r, kernel_level level) {
    batch train = frames_of(r, "train"), test = frames_of(r, "input");
    for (const cJSON *spec = settings_get(r->facts, "stages")->child; spec; spec = spec->next) {
        stage *s;
        cr_assert(chain_stage(spec, &train, settings_size(r->facts, "classes"), level, &s) == BCI_OK, "%s: %s", r->name,
                  test_error.message);
        batch whole = chain_run(s, &test, test.count);
        for (size_t block = 1; block < 20; block += 6)
            cr_assert(!memcmp(whole.values, chain_run(s, &test, block).values,
                              whole.count * shape_size(&whole.shape) * sizeof(float)),
                      "%s: %s changes in blocks of %zu", r->name, s->type->name, block);
        test = whole;
        if (spec->next)
            train = chain_run(s, &train, train.count);
    }
    return test;
}

static void assert_close(const reference *r, const batch *got, const float *wanted, const char *what) {
    size_t count = got->count * shape_size(&got->shape);
    double largest = 0;
    for (size_t i = 0; i < count; i++)
        largest = fmax(largest, fabsf(wanted[i]));
    bool own_scale = cJSON_IsTrue(settings_get(r->facts, "own_scale"));
    for (size_t i = 0; i < count; i++) {
        double allowed = settings_number(r->facts, "tolerance") * (own_scale ? fabsf(wanted[i]) : largest);
        if (!(fabsf(got->values[i] - wanted[i]) <= allowed))
            cr_assert_fail("%s: value %zu is %.9g, but %s has %.9g (give or take %g)", r->name, i, got->values[i], what,
                           wanted[i], allowed);
    }
}

ParameterizedTestParameters(reference, matches_its_peer) {
    static case_name names[512];
    char pattern[4096];
    snprintf(pattern, sizeof pattern, "%s/*.safetensors", source_path("tests/reference/cases"));
    glob_t found;
    size_t count = 0;
    for (int failed = glob(pattern, 0, NULL, &found); !failed && count < found.gl_pathc; count++)
        snprintf(names[count].text, sizeof names[count].text, "%s", strrchr(found.gl_pathv[count], '/') + 1);
    globfree(&found);
    return cr_make_param_array(case_name, names, count);
}

ParameterizedTest(case_name *name, reference, matches_its_peer) {
    reference r = load_case(name->text);
    const tensor *expected = tensor_find(r.tensors, r.tensor_count, "expected");
    batch portable = run_case(&r, KERNEL_PORTABLE);
    cr_assert(portable.count == expected->rows && shape_size(&portable.shape) == expected->cols,
              "%s: %zu frames of %zu values, but the peer has %zu of %zu", r.name, portable.count,
              shape_size(&portable.shape), expected->rows, expected->cols);
    assert_close(&r, &portable, expected->values, "the peer");
    for (kernel_level level = KERNEL_AVX2; level <= kernel_level_best(); level++) {
        batch vector = run_case(&r, level);
        assert_close(&r, &vector, expected->values, "the peer");
        assert_close(&r, &vector, portable.values, "the portable level");
    }
}
