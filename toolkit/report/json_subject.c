/* An entry of "subjects" in report.json. */
#include "toolkit/report/json_entries.h"
#include "toolkit/report/warnings.h"

static void put_spectra(writer *w, cJSON *entry, const class_spectra *spectra, const text_list *class_names) {
    put_texts(w, entry, "channels", &spectra->sites);
    put_number(w, entry, "step", spectra->step);
    cJSON *bands = put_list(w, entry, "bands"), *classes = put_list(w, entry, "classes");
    for (size_t b = 0; b < MAP_BANDS; b++)
        put_interval(w, bands, NULL, map_bands[b]);
    for (size_t k = 0; k < class_names->count; k++) {
        const class_spectrum *own = &spectra->classes[k];
        cJSON *one = put_object(w, classes, NULL);
        put_text(w, one, "name", class_names->items[k]);
        put_count(w, one, "windows", own->windows);
        put_numbers(w, one, "power", own->power, own->windows ? spectra->point_count : 0);
        cJSON *maps = put_list(w, one, "maps");
        for (size_t b = 0; b < MAP_BANDS && own->windows; b++)
            put_numbers(w, maps, NULL, own->maps + b * spectra->sites.count, spectra->sites.count);
    }
}

static void put_shortcuts(writer *w, cJSON *entry, const finding found[SHORTCUT_COUNT]) {
    for (shortcut kind = 0; kind < SHORTCUT_COUNT; kind++) {
        if (!found[kind].tried)
            continue;
        cJSON *one = put_object(w, entry, shortcut_name(kind));
        put_number(w, one, "balanced_accuracy", found[kind].scores.balanced_accuracy);
        put_number(w, one, "auc", found[kind].scores.auc);
        put_number(w, one, "p", found[kind].p);
        put_bool(w, one, "strong", found[kind].strong);
    }
}

void put_subject(writer *w, cJSON *entry, const subject_result *person, bool audited) {
    put_text(w, entry, "name", person->name);
    put_texts(w, entry, "classes", &person->classes);
    put_text(w, entry, "split", person->split_by);
    put_count(w, entry, "folds", person->fold_count);
    cJSON *left_out = put_object(w, entry, "left_out");
    put_count(w, left_out, "bad_span", person->left_out.bad);
    put_count(w, left_out, "bad_span_in_part", person->left_out.bad_in_part);
    put_count(w, left_out, "other_label", person->left_out.other_label);
    cJSON *sessions = put_list(w, entry, "sessions"), *recordings = put_list(w, entry, "recordings");
    for (size_t i = 0; i < person->session_count; i++) {
        cJSON *one = put_object(w, sessions, NULL);
        put_text(w, one, "name", person->sessions[i].name);
        put_numbers(w, one, "trials", person->sessions[i].trials, person->classes.count);
    }
    for (size_t i = 0; i < person->recording_count; i++) {
        cJSON *one = put_object(w, recordings, NULL);
        put_text(w, one, "name", person->recordings[i].name);
        put_text(w, one, "sha256", person->recordings[i].sha256);
        put_texts(w, one, "warnings", &person->recordings[i].warnings);
    }
    if (person->spectra.classes)
        put_spectra(w, put_object(w, entry, "spectra"), &person->spectra, &person->classes);
    if (audited)
        put_shortcuts(w, put_object(w, entry, "shortcuts"), person->shortcuts);
}
