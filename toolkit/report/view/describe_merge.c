/* The description of a data set, from those of its recordings. */
#include "core/base/repeats.h"
#include "core/base/settings.h"
#include "toolkit/report/view/describe.h"

#include <math.h>
#include <stdio.h>

static cJSON *item(const cJSON *object, const char *name) {
    return cJSON_GetObjectItemCaseSensitive(object, name);
}

static bool same(const cJSON *a, const cJSON *b, const char *name) {
    return cJSON_Compare(item(a, name), item(b, name), true);
}

static void set(cJSON *object, const char *name, double value) {
    item(object, name)->valuedouble = value;
}

static void add(cJSON *whole, const cJSON *part, const char *name) {
    cJSON_SetNumberValue(item(whole, name), settings_number(whole, name) + settings_number(part, name));
}

static bool same_stream(const cJSON *a, const cJSON *b) {
    const cJSON *x = item(a, "channels")->child, *y = item(b, "channels")->child;
    for (; x && y && same(x, y, "name") && same(x, y, "unit"); x = x->next)
        y = y->next;
    return !x && !y && same(a, b, "name") && same(a, b, "rate");
}

static void pool_channel(cJSON *whole, double whole_samples, const cJSON *part, double part_samples) {
    double n = whole_samples - settings_number(whole, "missing"), m = part_samples - settings_number(part, "missing");
    if (m > 0)
        set(whole, "mean",
            ((n > 0 ? n * settings_number(whole, "mean") : 0) + m * settings_number(part, "mean")) / (n + m));
    set(whole, "min", fmin(settings_number(whole, "min"), settings_number(part, "min")));
    set(whole, "max", fmax(settings_number(whole, "max"), settings_number(part, "max")));
    add(whole, part, "missing");
}

/* What has a meaning only within one recording stays with that recording. */
static bool add_stream(cJSON *streams, const cJSON *part) {
    static const char *const local[] = {"deviation", "activity", "fault", "fault_share"};
    cJSON *copy = cJSON_Duplicate(part, true), *c;
    cJSON_DeleteItemFromObjectCaseSensitive(copy, "measured_rate");
    cJSON_ArrayForEach(c, item(copy, "channels")) {
        for (size_t i = 0; i < COUNT_OF(local); i++)
            cJSON_DeleteItemFromObjectCaseSensitive(c, local[i]);
    }
    return json_put(streams, NULL, copy);
}

static bool pool_stream(cJSON *streams, const cJSON *part) {
    cJSON *whole = streams->child;
    while (whole && !same_stream(whole, part))
        whole = whole->next;
    if (!whole)
        return add_stream(streams, part);
    for (cJSON *x = item(whole, "channels")->child, *y = item(part, "channels")->child; x; x = x->next, y = y->next)
        pool_channel(x, settings_number(whole, "samples"), y, settings_number(part, "samples"));
    add(whole, part, "samples");
    add(whole, part, "gaps");
    add(whole, part, "lost_samples");
    set(whole, "longest_gap", fmax(settings_number(whole, "longest_gap"), settings_number(part, "longest_gap")));
    set(whole, "offset", fmax(settings_number(whole, "offset"), settings_number(part, "offset")));
    if (isnan(settings_number(whole, "mains")))
        set(whole, "mains", settings_number(part, "mains"));
    return true;
}

static bool start_whole(cJSON *whole) {
    static const char *const lists[] = {"streams", "classes", "recordings", "events", "warnings"};
    bool ok = cJSON_AddNumberToObject(whole, "duration", 0);
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        ok &= cJSON_AddArrayToObject(whole, lists[i]) != NULL;
    return ok;
}

bci_status describe_merge(cJSON *whole, cJSON *part, bci_error *err) {
    if (!item(whole, "recordings") && !start_whole(whole))
        return fail_memory(err);
    const char *name = settings_text(part, "name");
    bool ok = true;
    cJSON *each;
    add(whole, part, "duration");
    cJSON_ArrayForEach(each, item(part, "streams")) {
        ok &= pool_stream(item(whole, "streams"), each);
    }
    cJSON_ArrayForEach(each, item(part, "classes")) {
        ok &= json_put(item(whole, "classes"), NULL, cJSON_Duplicate(each, true));
    }
    cJSON_ArrayForEach(each, item(part, "warnings")) {
        char text[2 * sizeof err->message];
        snprintf(text, sizeof text, "%s: %s", name, each->valuestring);
        ok &= json_put(item(whole, "warnings"), NULL, cJSON_CreateString(text));
    }
    while ((each = cJSON_DetachItemFromArray(item(part, "events"), 0))) {
        ok &= cJSON_AddStringToObject(each, "recording", name) != NULL;
        ok &= json_put(item(whole, "events"), NULL, each);
    }
    cJSON_DeleteItemFromObjectCaseSensitive(part, "events");
    ok &= json_put(item(whole, "recordings"), NULL, cJSON_Duplicate(part, true));
    return ok ? BCI_OK : fail_memory(err);
}

static bool pool_classes(arena *a, cJSON *classes) {
    size_t count = (size_t)cJSON_GetArraySize(classes), i = 0;
    cJSON **items = ARENA_NEW(a, cJSON *, count);
    const char **labels = ARENA_NEW(a, const char *, count);
    if (!items || !labels)
        return false;
    for (cJSON *each = classes->child; each; each = each->next, i++) {
        items[i] = each;
        labels[i] = settings_text(each, "label");
    }
    const repeat *found = repeats_find(a, labels, count);
    for (i = 0; found && i < count; i++)
        if (found[i].first != i) {
            add(items[found[i].first], items[i], "events");
            add(items[found[i].first], items[i], "seconds");
            cJSON_Delete(cJSON_DetachItemViaPointer(classes, items[i]));
        }
    return found != NULL;
}

bci_status describe_merge_end(cJSON *whole, bci_error *err) {
    arena memory = {0};
    bool ok = pool_classes(&memory, item(whole, "classes"));
    arena_free(&memory);
    return ok ? BCI_OK : fail_memory(err);
}
