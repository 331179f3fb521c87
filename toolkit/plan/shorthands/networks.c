/* The ready-made networks. Each takes the training settings of the stage that it stands for, and hands them on. */
#include "core/base/buffer.h"
#include "core/base/json_parse.h"
#include "core/engine/decoding/classes.h"
#include "core/engine/network/classifier.h"
#include "toolkit/plan/shorthand.h"
#include "toolkit/plan/training_steps.h"

#define TRAINING_KEYS                                                                                            \
    "\"layers\":\"$layers\",\"epochs\":\"$epochs\",\"batch\":\"$batch\",\"rate\":\"$rate\","                     \
    "\"schedule\":\"$schedule\",\"weight_decay\":\"$weight_decay\",\"clip\":\"$clip\","                          \
    "\"validation\":\"$validation\",\"patience\":\"$patience\",\"starts\":\"$starts\",\"augment\":\"$augment\"," \
    "\"from\":\"$from\",\"tune_epochs\":\"$tune_epochs\",\"tune_rate\":\"$tune_rate\","                          \
    "\"freeze\":\"$freeze\",\"bits\":\"$bits\""
#define NETWORK_STAGE(more)                                                                \
    "[{\"stage\":\"network\",\"zscore\":\"$zscore\",\"class_weights\":\"$class_weights\"," \
    "\"every\":\"$every\",\"oversample\":\"$oversample\"," TRAINING_KEYS more "}]"
#define NETWORK_SETTINGS(epochs, patience) \
    CLASS_WEIGHTS_SETTING, ZSCORE_SETTING, FRAME_SETTINGS, TRAINING_SETTINGS(epochs, "32", "0.2", patience)
#define DROPOUT_SETTING(rate) \
    { "dropout", SETTING_NUMBER, rate, "the share of values zeroed in training", 0, 0.95 }

static void add_dropout(buffer *layers, const cJSON *settings) {
    if (settings_number(settings, "dropout") > 0)
        buffer_format(layers, "{\"layer\":\"dropout\",\"rate\":%g},", settings_number(settings, "dropout"));
}

static void add_dense(buffer *layers, const cJSON *units) {
    buffer_format(layers, "{\"layer\":\"dense\",\"units\":%g},\"relu\",", units->valuedouble);
}

static void add_lstms(buffer *layers, const cJSON *settings) {
    for (const cJSON *cells = settings_get(settings, "cells")->child; cells; cells = cells->next) {
        buffer_format(layers, "{\"layer\":\"lstm\",\"cells\":%g},", cells->valuedouble);
        add_dropout(layers, settings);
    }
}

/* Takes "[" and layers that each end in a comma, and frees them. */
static bci_status set_layers(cJSON *settings, buffer *layers, bci_error *err) {
    if (!layers->failed)
        layers->data[layers->size - 1] = ']';
    bool ok = !layers->failed && json_set(settings, "layers", json_from_text(layers->data));
    buffer_free(layers);
    return ok ? BCI_OK : fail_memory(err);
}

static const setting mlp_settings[] = {
    {"units", SETTING_NUMBERS, "[100]", "the size of each hidden layer", 1, MAX_UNITS},
    DROPOUT_SETTING("0"),
    NETWORK_SETTINGS("200", "10"),
    {0},
};

static bci_status prepare_mlp(cJSON *settings, bci_error *err) {
    buffer layers = {0};
    buffer_text(&layers, "[\"flatten\",");
    for (const cJSON *units = settings_get(settings, "units")->child; units; units = units->next) {
        add_dense(&layers, units);
        add_dropout(&layers, settings);
    }
    return set_layers(settings, &layers, err);
}

const shorthand shorthand_mlp = {
    .name = "mlp",
    .group = "Decoders",
    .summary = "A multilayer perceptron with ReLU units, on features or on a flattened window.",
    .settings = mlp_settings,
    .stages = NETWORK_STAGE(""),
    .prepare = prepare_mlp,
};

static const setting gesture_settings[] = {
    {"cells", SETTING_NUMBERS, "[50,200]", "the size of each LSTM", 1, MAX_UNITS},
    DROPOUT_SETTING("0.2"),
    STEPS_SETTING("\"vote\""),
    CARRY_SETTING,
    NETWORK_SETTINGS("200", "10"),
    {0},
};

static bci_status prepare_gesture(cJSON *settings, bci_error *err) {
    buffer layers = {0};
    buffer_text(&layers, "[");
    add_lstms(&layers, settings);
    return set_layers(settings, &layers, err);
}

const shorthand shorthand_gesture_lstm = {
    .name = "gesture_lstm",
    .group = "Decoders",
    .summary = "Stacked LSTMs on a window of samples, with a softmax at every step and a vote over the steps.",
    .settings = gesture_settings,
    .stages = NETWORK_STAGE(",\"steps\":\"$steps\",\"carry\":\"$carry\""),
    .prepare = prepare_gesture,
};

static const setting command_settings[] = {
    {"cells", SETTING_NUMBERS, "[128,128]", "the size of each LSTM", 1, MAX_UNITS},
    DROPOUT_SETTING("0.2"),
    {"values", SETTING_OBJECT,
     "{\"hover\":[0,0,0,0],\"left\":[-1,0,0,0],\"right\":[1,0,0,0],\"forward\":[0,1,0,0],\"backward\":[0,-1,0,0],"
     "\"back\":[0,-1,0,0],\"up\":[0,0,1,0],\"down\":[0,0,-1,0],\"rotate_left\":[0,0,0,-1],\"rotate_right\":[0,0,0,1]}",
     "each class's velocities: to the right, forward, up and clockwise"},
    NETWORK_SETTINGS("100", "10"),
    {0},
};

static bci_status prepare_command(cJSON *settings, bci_error *err) {
    buffer layers = {0};
    buffer_text(&layers, "[");
    add_lstms(&layers, settings);
    buffer_text(&layers, "\"last\",");
    return set_layers(settings, &layers, err);
}

const shorthand shorthand_command_lstm = {
    .name = "command_lstm",
    .group = "Decoders",
    .summary = "Stacked LSTMs on a sequence of features, with two outputs at the last step: a class and velocities.",
    .settings = command_settings,
    .stages = NETWORK_STAGE(",\"values\":\"$values\""),
    .prepare = prepare_command,
};

static const setting eegnet_settings[] = {
    {"filters", SETTING_INTEGER, "8", "the number of temporal filters", 1, 256},
    {"depth", SETTING_INTEGER, "2", "spatial filters for each temporal one", 1, 64},
    {"length", SETTING_INTEGER, "64", "the samples in a temporal filter; half a second's is usual", 1, MAX_UNITS},
    DROPOUT_SETTING("0.5"),
    NETWORK_SETTINGS("300", "50"), /* its validation loss is slow to start falling */
    {0},
};

/* Lawhern et al., Journal of Neural Engineering 2018. The paper filters every channel in time and then mixes them. Both
 * steps are linear, so mixing first gives the same function for a fraction of the work; the normalisation between them
 * is undone by the one that follows, and is left out. */
static bci_status prepare_eegnet(cJSON *settings, bci_error *err) {
    size_t depth = settings_size(settings, "depth"), maps = settings_size(settings, "filters") * depth;
    const char *mix = "{\"layer\":\"dense\",\"units\":%zu,\"bias\":false},";
    const char *filter = "{\"layer\":\"convolution\",\"length\":%zu,\"share\":%zu},";
    const char *pool = "\"batch_norm\",\"elu\",{\"layer\":\"pool\",\"length\":%d},";
    buffer layers = {0};
    buffer_text(&layers, "[");
    buffer_format(&layers, mix, maps);
    buffer_format(&layers, filter, settings_size(settings, "length"), depth);
    buffer_format(&layers, pool, 4);
    add_dropout(&layers, settings);
    buffer_format(&layers, filter, (size_t)16, (size_t)1);
    buffer_format(&layers, mix, maps);
    buffer_format(&layers, pool, 8);
    add_dropout(&layers, settings);
    buffer_text(&layers, "\"flatten\",");
    return set_layers(settings, &layers, err);
}

const shorthand shorthand_eegnet = {
    .name = "eegnet",
    .group = "Decoders",
    .summary = "EEGNet, a compact convolutional network for windows of EEG of at least 64 samples.",
    .settings = eegnet_settings,
    .stages = NETWORK_STAGE(",\"max_norm\":0.25"),
    .prepare = prepare_eegnet,
};

static const setting gate_settings[] = {
    {"units", SETTING_NUMBERS, "[32,16,8]", "the encoder's layers, which the decoder mirrors", 1, MAX_UNITS},
    {"groups", SETTING_NUMBERS, NULL, "the sizes of groups of channels that share a scale, such as [14, 2]"},
    {"on", SETTING_TEXT | SETTING_TEXTS, NULL, "the labels of the normal trials"},
    {"except", SETTING_TEXT | SETTING_TEXTS, NULL, "or the labels of those that are not"},
    TRAINING_SETTINGS("70", "20", "0", "10"),
    {0},
};

static bci_status prepare_gate(cJSON *settings, bci_error *err) {
    const cJSON *units = settings_get(settings, "units");
    int count = cJSON_GetArraySize(units);
    buffer layers = {0};
    buffer_text(&layers, "[");
    for (int i = 0; i < 2 * count - 1; i++)
        add_dense(&layers, cJSON_GetArrayItem(units, i < count ? i : 2 * count - 2 - i));
    return set_layers(settings, &layers, err);
}

#define NORMAL_KEYS "\"on\":\"$on\",\"except\":\"$except\""

const shorthand shorthand_gate_autoencoder = {
    .name = "gate_autoencoder",
    .group = "Anomalies",
    .summary = "Scales to 0..1 and gives the mean absolute error of a dense autoencoder with three layers each way.",
    .settings = gate_settings,
    .stages = "[{\"stage\":\"minmax\",\"groups\":\"$groups\"," NORMAL_KEYS "},"
              "{\"stage\":\"autoencoder\",\"zscore\":false," NORMAL_KEYS "," TRAINING_KEYS "}]",
    .prepare = prepare_gate,
};
