/* From PyTorch's weights, at every kernel level: outputs, loss, gradients, and the weights after three steps of AdamW
 * with clipping. tests/reference/networks.py makes the cases. */
#include "core/engine/network/stored.h"
#include "tests/support/support.h"
#include "toolkit/learn/nn/adam.h"
#include "toolkit/learn/nn/loss.h"

#include <math.h>

enum { OUTPUTS = 7 };

static void assert_matches(const stage *saved, const char *name, const float *got) {
    const tensor *t = stage_find_tensor(saved, name);
    const float *wanted = t->values;
    cr_assert(wanted, "no tensor %s", name);
    double largest = 0;
    for (size_t i = 0; i < t->rows * t->cols; i++)
        largest = fmax(largest, fabsf(wanted[i]));
    for (size_t i = 0; i < t->rows * t->cols; i++)
        if (!(fabsf(got[i] - wanted[i]) <= 1e-4 * fmin(largest, 1)))
            cr_assert_fail("%s[%zu] is %.8g, but PyTorch has %.8g", name, i, got[i], wanted[i]);
}

static float mixed_loss(const learner *t, const float *out, size_t batch) {
    static const float class_weights[] = {0.5F, 1, 2}, targets[] = {0.25F, 0.25F};
    double sum = 0;
    for (size_t r = 0; r < t->net->out.steps * batch; r++, out += OUTPUTS) {
        float *d = t->d_output + r * OUTPUTS;
        sum += loss_cross_entropy(out, 3, r % batch % 3, class_weights[r % batch % 3], d) +
               loss_error(out + 3, targets, 2, true, 1, d + 3) + loss_error(out + 5, targets, 2, false, 1, d + 5);
    }
    return (float)sum;
}

static void assert_blocks(const stage *saved, const network *net, const char *suffix, const float *flat) {
    for (size_t i = 0; i < net->layer_count; i++)
        for (const block *b = net->layers[i].blocks; b < net->layers[i].blocks + net->layers[i].block_count; b++)
            if (b->role != BLOCK_STATISTIC || flat == net->parameters)
                assert_matches(saved, block_tensor_name(i, b, suffix).text, flat + b->at);
}

static void check_level(const stage *saved, cJSON *facts, kernel_level level) {
    const tensor *input = stage_find_tensor(saved, "input");
    const cJSON *wanted = settings_get(facts, "adam");
    size_t batch = settings_size(facts, "batch");
    network net;
    learner t;
    adam optimiser;
    assert_ok(network_plan(&test_memory, cJSON_GetObjectItem(facts, "layers"),
                           (extent){input->rows / batch, input->cols}, OUTPUTS, level, &net, &test_error));
    for (size_t i = 0; i < net.layer_count; i++)
        assert_ok(layer_load(saved, &net.layers[i], i, &test_error));
    network_pack(&net);
    assert_ok(learner_new(&test_memory, &net, batch, &t, &test_error));
    assert_ok(adam_new(&test_memory, &net, &optimiser, &test_error));
    optimiser.weight_decay = settings_number(wanted, "weight_decay");
    optimiser.clip = settings_number(wanted, "clip");
    memcpy(t.input, input->values, tensor_bytes(input));
    assert_matches(saved, "predicted", learner_predict(&t, batch));
    for (size_t step = 0; step < settings_size(wanted, "steps"); step++) {
        const float *out = learner_forward(&t, batch, 0);
        float loss = mixed_loss(&t, out, batch);
        learner_backward(&t);
        if (step == 0) {
            assert_matches(saved, "output", out);
            cr_assert_float_eq(loss / *(float *)stage_find_tensor(saved, "loss")->values, 1, 1e-5);
            assert_blocks(saved, &net, ".gradient", t.gradient);
        }
        cr_assert(adam_step(&optimiser, &t, settings_number(wanted, "rate")));
    }
    assert_blocks(saved, &net, ".trained", net.parameters);
}

static void check(const char *name) {
    size_t size, offset;
    const char *file = content_of(source_path(text_of("tests/reference/networks/%s.safetensors", name)), &size);
    cJSON *header;
    stage saved = {0};
    assert_ok(safetensors_header(file, size, &header, &offset, &test_error));
    assert_ok(safetensors_read(&test_memory, header, file + offset, size - offset, &saved.tensors, &saved.tensor_count,
                               &test_error));
    cJSON *facts = json_of(settings_text(settings_get(header, "__metadata__"), "case"));
    cJSON_Delete(header);
    for (kernel_level level = KERNEL_PORTABLE; level <= kernel_level_best(); level++)
        check_level(&saved, facts, level);
}

Test(network_pytorch, mlp) {
    check("mlp");
}

Test(network_pytorch, stacked_lstm_at_every_step) {
    check("lstm-every-step");
}

Test(network_pytorch, lstm_at_the_last_step) {
    check("lstm-last-step");
}

Test(network_pytorch, eegnet_in_the_order_of_the_paper) {
    check("eegnet");
}
