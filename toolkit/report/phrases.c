#include "toolkit/report/phrases.h"

#include <math.h>
#include <string.h>

enum { MOST_LISTED = 5 };

const char *words_number(writer *w, double value, int decimals) {
    return isnan(value) ? "-" : writer_format(w, "%.*f", decimals, value);
}

const char *words_interval(writer *w, interval range) {
    return isnan(range.low + range.high) ? "-" : writer_format(w, "%.2f to %.2f", range.low, range.high);
}

const char *words_p(writer *w, double p) {
    if (isnan(p))
        return "too few trials for a test";
    return p < 0.001 ? "p < 0.001" : writer_format(w, "p = %.*f", p < 0.1 ? 3 : 2, p);
}

const char *words_texts(writer *w, const text_list *list) {
    const char *text = "";
    for (size_t i = 0; i < list->count; i++) {
        if (i == MOST_LISTED && list->count > i + 1)
            return writer_format(w, "%s and %zu more", text, list->count - i);
        text = writer_format(w, "%s%s%s", text, i == 0 ? "" : i + 1 < list->count ? ", " : " and ", list->items[i]);
    }
    return text;
}

const char *words_list(writer *w, const cJSON *list) {
    text_list texts = {0};
    EACH (item, list, "")
        writer_add(w, &texts, text_in(item));
    return words_texts(w, &texts);
}

const char *words_among(writer *w, size_t count, size_t all) {
    return all > 1 ? writer_format(w, " in %zu of %zu subjects", count, all) : "";
}

const char *words_design(writer *w, const cJSON *report) {
    size_t people = count_at(report, "subjects");
    const char *by = text_at(first_at(report, "subjects"), "split");
    const char *split = strcmp(by, "fixed") == 0     ? "a fixed split"
                        : strcmp(by, "none") == 0    ? "nothing trained"
                        : strcmp(by, "forward") == 0 ? "split forward in time"
                                                     : writer_format(w, "split by %s", by);
    EACH (person, report, "subjects")
        split = strcmp(text_at(person, "split"), by) == 0 ? split : "split in different ways";
    return writer_format(w, "%s%s: %zu subject%s, %zu classes, %s", text_at(report, "data.name"),
                         cJSON_IsTrue(field(report, "data.simulated")) ? " (simulated)" : "", people,
                         people == 1 ? "" : "s", count_at(report, "classes"), split);
}

const char *words_pipeline(writer *w, const cJSON *entry) {
    return writer_format(w, "%s%s", text_at(entry, "name"), cJSON_IsTrue(field(entry, "control")) ? " (control)" : "");
}
