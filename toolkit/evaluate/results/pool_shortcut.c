/* Whether the subjects together show a shortcut. */
#include "toolkit/evaluate/results/study_result.h"

#include <math.h>

static bci_status find_unfiltered(study_result *result, shortcut kind, bci_error *err) {
    for (size_t p = 0; p < result->pipeline_count; p++)
        for (size_t i = 0; i < result->subject_count; i++)
            if (!result->subjects[i].models[p].filters_out[kind] &&
                (kind != SHORTCUT_CHANNEL || result->subjects[i].shortcuts[kind].strong))
                TRY(text_list_add_once(&result->memory, &result->audit[kind].unfiltered_pipelines,
                                       result->pipelines[p].pipeline->name, err));
    return BCI_OK;
}

/* A shortcut is found if the subjects together show it beyond chance, and it is strong in one who shows it alone. It
 * must be strong in half of them if none has trials enough for a test, or if it lies in the timetable they share. */
bci_status pool_shortcut(study_result *result, shortcut kind, bci_error *err) {
    audit_result *out = &result->audit[kind];
    double *p = ARENA_NEW(&result->memory, double, result->subject_count);
    if (!p)
        return fail_memory(err);
    running_mean balanced = {0}, auc = {0};
    size_t tested = 0;
    for (const subject_result *one = result->subjects; one < result->subjects + result->subject_count; one++) {
        const finding *own = &one->shortcuts[kind];
        if (!own->tried)
            continue;
        mean_add(&balanced, own->scores.balanced_accuracy);
        mean_add(&auc, own->scores.auc);
        if (!isnan(own->p))
            p[tested++] = own->p;
        if (!own->strong || own->p > SIGNIFICANT)
            continue;
        TRY(text_list_add(&result->memory, &out->subjects, one->name, err));
        if (kind == SHORTCUT_CHANNEL)
            TRY(text_list_add_once(&result->memory, &out->channels, own->channel, err));
    }
    double combined = combine_tests(p, tested);
    size_t needed = tested == 0 || kind <= SHORTCUT_ORDER ? (result->subject_count + 1) / 2 : 1;
    out->tried = auc.count > 0;
    out->found = out->tried && !(combined > SHORTCUT_LEVEL) && out->subjects.count >= needed;
    out->balanced_accuracy = six_digits(mean_value(balanced));
    out->auc = six_digits(mean_value(auc));
    out->p = six_digits(combined);
    return find_unfiltered(result, kind, err);
}
