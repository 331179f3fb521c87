#include "core/signal/model_card.h"

#include "core/base/buffer.h"

#include <string.h>

const char *model_guard_kind(const bci_model *model) {
    if (!model->guard)
        return "none";
    const model_node *guard = &model->nodes[model->guard];
    for (size_t port = 1; port < guard->stage->in_count; port++)
        if (model->nodes[guard->inputs[port]].stage->tensor_count > 0)
            return "fitted";
    return "fixed";
}

const char *model_doubt(const bci_model *model) {
    const cJSON *verdict = settings_get(model->pipeline, "verdict");
    const char *text = settings_text(verdict, "text");
    if (verdict && !settings_bool(verdict, "fit"))
        return text ? text : "Not fit for live use.";
    return model->version >= 2 && !model->guard ? "This model has no guard, so it decides on a faulty signal too."
                                                : NULL;
}

cJSON *model_left_out(const bci_model *model) {
    cJSON *names = cJSON_CreateArray();
    bool ok = names != NULL;
    for (size_t i = 0; i < model->input_count; i++) {
        const intake *in = model_intake(model, i);
        for (size_t c = 0; in->left_out && c < in->signal.channel_count; c++)
            ok &= !in->left_out[c] || json_put(names, NULL, cJSON_CreateString(in->signal.channels[c]));
    }
    if (!ok)
        cJSON_Delete(names);
    return ok ? names : NULL;
}

static void say_roles(const bci_model *model, buffer *out) {
    static const char *const roles[][2] = {{"command", "commands"}, {"keep", "keeps the last"}, {"idle", "idle"}};
    for (size_t r = 0; r < COUNT_OF(roles); r++)
        for (size_t k = 0, said = 0; k < model->class_count; k++) {
            if (strcmp(role_name(&model->roles, k), roles[r][0]) != 0)
                continue;
            if (said++ == 0)
                buffer_format(out, "%s%s:", out->size ? "; " : "", roles[r][1]);
            buffer_format(out, " %s", model->classes[k]);
        }
}

static void say_scores(const bci_model *model, buffer *out) {
    const cJSON *scores = settings_get(model->pipeline, "scores");
    if (!scores)
        return;
    buffer_format(out, "accuracy %.3f, balanced %.3f (chance %.2f)", settings_number(scores, "accuracy"),
                  settings_number(scores, "balanced_accuracy"), settings_number(scores, "chance"));
    if (cJSON_IsNumber(settings_get(scores, "auc")))
        buffer_format(out, ", AUC %.3f", settings_number(scores, "auc"));
    buffer_format(out, ", %.1f %% withheld, on %.0f test trials", 100 * settings_number(scores, "withheld"),
                  settings_number(scores, "trials"));
}

static void say_live(const bci_model *model, buffer *out) {
    const cJSON *live = settings_get(settings_get(model->pipeline, "scores"), "live");
    if (live)
        buffer_format(out, "%.3g false commands a minute, %.0f of %.0f commands missed, %.1f %% of the time withheld",
                      settings_number(live, "false_per_minute"), settings_number(live, "missed"),
                      settings_number(live, "trials"), 100 * settings_number(live, "withheld"));
}

static void say_verdict(const bci_model *model, buffer *out) {
    const char *text = settings_text(settings_get(model->pipeline, "verdict"), "text");
    if (text)
        buffer_text(out, text);
}

static void say_guard(const bci_model *model, buffer *out) {
    const char *kind = model_guard_kind(model);
    buffer_text(out, !model->guard                 ? "none: it decides on a faulty signal too"
                     : strcmp(kind, "fitted") == 0 ? "fitted to the training signal"
                                                   : "fixed limits only");
}

static void say_left_out(const bci_model *model, buffer *out) {
    cJSON *names = model_left_out(model);
    out->failed |= !names;
    for (const cJSON *name = names ? names->child : NULL; name; name = name->next)
        buffer_format(out, "%s%s", name->valuestring, name->next ? " " : " (taken as 0)");
    cJSON_Delete(names);
}

static void say_data(const bci_model *model, buffer *out) {
    if (settings_bool(model->origin, "simulated"))
        buffer_text(out, "simulated, so the model says nothing about any person or device");
}

static void say_format(const bci_model *model, buffer *out) {
    buffer_format(out, "version %d", model->version);
}

cJSON *model_card(const bci_model *model) {
    static const struct {
        const char *heading;
        void (*say)(const bci_model *model, buffer *out);
    } lines[] = {{"verdict", say_verdict}, {"scores", say_scores},     {"replayed", say_live}, {"roles", say_roles},
                 {"guard", say_guard},     {"left out", say_left_out}, {"data", say_data},     {"format", say_format}};
    cJSON *card = cJSON_CreateObject();
    bool ok = card != NULL;
    for (size_t i = 0; i < COUNT_OF(lines) && ok; i++) {
        buffer text = {0};
        lines[i].say(model, &text);
        ok = !text.failed && (text.size == 0 || cJSON_AddStringToObject(card, lines[i].heading, text.data));
        buffer_free(&text);
    }
    if (!ok)
        cJSON_Delete(card);
    return ok ? card : NULL;
}
