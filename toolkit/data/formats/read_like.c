#include "toolkit/data/formats/read_like.h"

#include "core/base/buffer.h"
#include "core/signal/channel_kind.h"

#include <stdio.h>
#include <string.h>

/* No file states these, but they make sense only for the format that they were given for. */
static const char *const layout_keys[] = {"axes", "variable", "time_column", "label_column", "gain", "triggers"};
/* These are taken only if the reader lacks them, which it shows by naming their flag in an error or a warning. "timing"
 * and "bad_channels" are never taken: the first overrules the file, and the second is about one day's electrodes. */
static const char *const asked_keys[] = {"type", "channels", "rate",     "axes",     "variable",
                                         "gain", "format",   "encoding", "time_unit"};

typedef struct attempt {
    const file_view *file;
    const cJSON *usual;
    cJSON *options;
    buffer taken; /* as flags */
    recording *recording;
} attempt;

static void flag_of(const char *key, char flag[32]) {
    snprintf(flag, 32, "--%s", key);
    for (char *c = strchr(flag, '_'); c; c = strchr(c, '_'))
        *c = '-';
}

static void add_value(buffer *out, const cJSON *value) {
    if (cJSON_IsString(value))
        buffer_text(out, value->valuestring);
    else if (cJSON_IsNumber(value))
        buffer_format(out, "%.9g", value->valuedouble);
    for (const cJSON *item = value->child; item; item = item->next) {
        add_value(out, item);
        buffer_text(out, item->next ? "," : "");
    }
}

/* False if the option is set already, or the model does not have it. */
static bool take(attempt *t, const char *key) {
    const cJSON *value = settings_get(t->usual, key);
    if (!value || settings_peek(t->options, key))
        return false;
    char flag[32];
    flag_of(key, flag);
    buffer_format(&t->taken, " %s ", flag);
    add_value(&t->taken, value);
    t->taken.failed |= !json_put(t->options, key, cJSON_Duplicate(value, true));
    return !t->taken.failed;
}

static bool take_asked(attempt *t, const char *message) {
    bool any = false;
    for (size_t i = 0; i < COUNT_OF(asked_keys); i++) {
        char flag[32];
        flag_of(asked_keys[i], flag);
        any |= strstr(message, flag) && take(t, asked_keys[i]);
    }
    return any;
}

static bool is_numbered(const char *name) {
    return strncmp(name, "ch", 2) == 0 && name[2 + strspn(name + 2, "0123456789")] == '\0';
}

static bool take_unstated(attempt *t) {
    const recording *r = t->recording;
    bool named = false, has_unit = false, any = false;
    for (size_t i = 0; i < r->stream_count; i++)
        for (size_t c = 0; c < r->streams[i]->channel_count; c++) {
            const channel *one = &r->streams[i]->channels[c];
            named |= channel_kind_is_signal(one->kind) && !is_numbered(one->name);
            has_unit |= channel_kind_is_signal(one->kind) && *one->unit;
        }
    for (size_t i = 0; i < r->warning_count; i++)
        any |= take_asked(t, r->warnings[i]);
    any |= !named && cJSON_IsArray(settings_get(t->usual, "channels")) && take(t, "channels");
    any |= !has_unit && take(t, "unit");
    return any;
}

/* On a copy, so that watched options stay unread. */
static bci_status check_taken(const attempt *t, bci_error *err) {
    cJSON *copy = cJSON_Duplicate(t->options, true);
    bci_status status = copy ? settings_check(read_settings, copy, err) : fail_memory(err);
    cJSON_Delete(copy);
    return fail_at(err, status, "the model's read options");
}

/* Reads again for as long as that shows something more to take. */
static bci_status try_reading(attempt *t, const cJSON *given, bool with_layout, bci_error *err) {
    cJSON_Delete(t->options);
    buffer_clear(&t->taken);
    if (!(t->options = given ? cJSON_Duplicate(given, true) : cJSON_CreateObject()))
        return fail_memory(err);
    for (size_t i = 0; with_layout && i < COUNT_OF(layout_keys); i++)
        take(t, layout_keys[i]);
    for (;;) {
        recording_free(t->recording);
        t->recording = NULL;
        TRY(check_taken(t, err));
        bci_status status = recording_read_view(t->file, t->options, &t->recording, err);
        if (status == BCI_OK ? !take_unstated(t) : !take_asked(t, err->message))
            return status;
    }
}

static bci_status read_like(attempt *t, const cJSON *given, bci_error *err) {
    bool has_layout = false;
    for (size_t i = 0; i < COUNT_OF(layout_keys); i++)
        has_layout |= settings_get(t->usual, layout_keys[i]) != NULL;
    bci_status status = try_reading(t, given, has_layout, err);
    if (has_layout && (status != BCI_OK || !settings_is(t->usual, "reader", t->recording->format)))
        status = try_reading(t, given, false, err);
    TRY(buffer_check(&t->taken, err));
    if (t->taken.size == 0)
        return status;
    if (status != BCI_OK)
        return fail_at(err, status, "with the model's%.200s", t->taken.data);
    return recording_warn(t->recording, err, "for what the file does not state, it was read as the model's data was:%s",
                          t->taken.data);
}

bci_status recording_read_like(const char *path, const cJSON *given, const cJSON *usual, recording **out,
                               bci_error *err) {
    file_view file;
    TRY(file_open(path, &file, err));
    attempt t = {.file = &file, .usual = usual};
    bci_status status = read_like(&t, given, err);
    if (status == BCI_OK)
        *out = t.recording;
    else
        recording_free(t.recording);
    for (const cJSON *key = given ? given->child : NULL; key; key = key->next)
        if (!settings_is_unread(t.options, key->string))
            (void)settings_get(given, key->string); /* for settings_watch: the reader asked the copy */
    cJSON_Delete(t.options);
    buffer_free(&t.taken);
    file_close(&file);
    return status;
}
