/* The charts of one pipeline. */
#include "core/base/signal_rules.h"
#include "toolkit/report/report_page.h"

#include <math.h>
#include <string.h>

enum { MOST_NUMBERED = 15, MOST_EXAMPLES = 3 };

static void draw_row(report_page *page, const chart *c, const cJSON *row, size_t k, size_t columns) {
    double counts[MAX_CLASSES + 1], total = 0;
    numbers_in(row, counts, columns);
    for (size_t j = 0; j < columns; j++)
        total += counts[j];
    for (size_t j = 0; j < columns; j++) {
        double share = counts[j] / total;
        if (!(share > 0))
            continue;
        const char *said = ((double)j < c->y.low ? c->y.names : c->x.names)[j];
        const char *tip =
            writer_format(&page->words, "%s taken for %s: %.0f of %.0f", c->y.names[k], said, counts[j], total);
        chart_box(c, (double)j + 0.03, (double)j + 0.97, (double)k + 0.03, (double)k + 0.97,
                  (pen){j == k ? COLOUR_HIT : COLOUR_ALERT, 0, 0.06 + 0.64 * sqrt(share), tip});
        if (columns <= MOST_NUMBERED && share >= 0.005)
            chart_text(c, (double)j + 0.5, (double)k + 0.5, TEXT_CENTRE,
                       writer_format(&page->words, "%.0f", 100 * share), (pen){COLOUR_INK, .tip = tip});
    }
}

static void draw_confusion(report_page *page, const cJSON *entry, const char **names, size_t classes, double height) {
    const char *said[MAX_CLASSES + 1], *rows[MAX_CLASSES];
    /* Cut short, rotate_left and rotate_right would read alike, so crowded columns get the numbers of their rows. */
    bool crowded = classes > 6 && room_for(names, classes) > 16 + 560 / (double)classes;
    for (size_t i = 0; i < classes; i++) {
        said[i] = crowded ? writer_format(&page->words, "%zu", i + 1) : names[i];
        rows[i] = crowded ? writer_format(&page->words, "%s (%zu)", names[i], i + 1) : names[i];
    }
    said[classes] = "none";
    bool withheld = false;
    EACH (row, entry, "confusion")
        withheld |= count_at(row, "") > classes && number_of(cJSON_GetArrayItem(row, (int)classes)) > 0;
    size_t columns = classes + withheld, k = 0;
    chart c = {&page->html,
               "Confusion, in % of each true class",
               fmin(560, 90 * (double)columns),
               height,
               {0, (double)columns, "Decision", said},
               {(double)classes, 0, "Truth", rows},
               room_for(rows, classes) + 20};
    figure_begin(&c);
    for (const cJSON *row = first_at(entry, "confusion"); row && k < classes; row = row->next)
        draw_row(page, &c, row, k++, columns);
    figure_end(&c, NULL, 0);
}

void draw_classes(report_page *page, const cJSON *entry) {
    static const char *const keys[] = {"precision", "recall", "f1", "bias"};
    static const pen legend[] = {
        {4, 3.5, .tip = "precision"}, {1, 3.5, .tip = "recall"}, {COLOUR_INK, 2.5, .tip = "F1"}};
    size_t classes = count_at(page->report, "classes");
    const char **names = classes <= MAX_CLASSES ? page_names(page, field(page->report, "classes")) : NULL;
    if (!names)
        return;
    double height = fmin(fmin(60 * (double)classes, 240 + 8 * (double)classes), 640), values[MAX_CLASSES];
    buffer_text(&page->html, "<div class=columns>");
    draw_confusion(page, entry, names, classes, height);
    chart c = {&page->html,
               "Scores of each class, and bias towards it",
               220,
               height,
               {0, 1},
               {(double)classes, 0, .names = names},
               room_for(names, classes),
               60};
    figure_begin(&c);
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        numbers_in(field(entry, keys[i]), values, classes);
        for (size_t k = 0; k < classes; k++) {
            pen dot = legend[i % COUNT_OF(legend)];
            dot.tip = writer_format(&page->words, "%s, %s: %.3f", names[k], keys[i], values[k]);
            if (isnan(values[k]))
                continue;
            if (i < COUNT_OF(legend))
                chart_dot(&c, values[k], (double)k + 0.35 + 0.15 * (double)i, dot);
            else if (height >= 12 * (double)classes)
                chart_text(&c, 1, (double)k + 0.5, TEXT_RIGHT,
                           writer_format(&page->words, "%+.2f", round(100 * values[k]) / 100 + 0.0),
                           (pen){fabs(values[k]) > 0.1 ? COLOUR_ALERT : COLOUR_QUIET, .tip = dot.tip});
        }
    }
    figure_end(&c, legend, COUNT_OF(legend));
    buffer_text(&page->html, "</div>\n");
}

void draw_timeline(report_page *page, const cJSON *entry) {
    static const pen legend[] = {{COLOUR_HIT, 0, 0.45, "right"},
                                 {COLOUR_ALERT, 0, 0.45, "partly right"},
                                 {COLOUR_ALERT, .tip = "mostly wrong"},
                                 {COLOUR_QUIET, 0, 0.4, "no decision"}};
    static const char kinds[] = "2222211110"; /* by digit */
    size_t count = count_at(entry, "subjects"), row = 0;
    const char **names = page_names(page, field(entry, "subjects"));
    if (!names)
        return;
    chart c = {&page->html,
               "Hits and misses along time",
               880,
               fmin(20 * (double)count + 8, 500),
               {0, 100, "Test decisions in the order of recording (%)"},
               {(double)count, 0, .names = names},
               room_for(names, count)};
    figure_begin(&c);
    EACH (one, entry, "subjects") {
        char line[MOST_POINTS + 1] = "";
        size_t steps = 0;
        for (const char *step = text_at(one, "timeline"); *step && steps < MOST_POINTS; step++)
            line[steps++] = *step >= '0' && *step <= '9' ? kinds[*step - '0'] : '3';
        for (size_t first = 0, end; first < steps; first = end) {
            end = first + strspn(line + first, (char[]){line[first], 0});
            const pen *kind = &legend[line[first] - '0'];
            chart_box(&c, 100 * (double)first / (double)steps, 100 * (double)end / (double)steps, (double)row + 0.12,
                      (double)row + 0.88, (pen){kind->colour, 0, kind->opacity});
        }
        row++;
    }
    figure_end(&c, legend, COUNT_OF(legend));
}

/* Two series against their place from 1: lists of numbers, or with `keys` the members of lists of objects. */
static void draw_pair(report_page *page, const char *title, const char *across, const cJSON *const lists[2],
                      const char *const keys[2], const char *const tips[2]) {
    size_t count = count_at(lists[0], "");
    double *x = writer_alloc(&page->words, 3 * count, sizeof *x), least = INFINITY, most = -INFINITY;
    for (size_t side = 0; side < 2 && x; side++) {
        const cJSON *item = first_at(lists[side], "");
        for (size_t i = 0; i < count; i++, item = item ? item->next : NULL) {
            double value = x[(side + 1) * count + i] = number_at(item, keys[side]);
            x[i] = (double)i + 1;
            least = fmin(least, value);
            most = fmax(most, value);
        }
    }
    if (!x || least > most)
        return;
    const pen legend[] = {{0, 2, .tip = tips[0]}, {1, 2, .tip = tips[1]}};
    chart c = {&page->html, title, 270, 160, {0, fmax(4, (double)count + 1), across}, axis_around(least, most, NULL),
               56};
    size_t sides = isnan(x[2 * count]) ? 1 : 2;
    figure_begin(&c);
    for (size_t side = 0; side < sides; side++) {
        if (lists[1])
            chart_line(&c, x, x + (side + 1) * count, count, legend[side]);
        for (size_t i = 0; i < count && (count <= 20 || !lists[1]); i++)
            if (!isnan(x[(side + 1) * count + i]))
                chart_dot(&c, x[i], x[(side + 1) * count + i], (pen){(int)side, 3});
    }
    figure_end(&c, legend, lists[1] ? sides : 0);
}

static void draw_record(report_page *page, const cJSON *record) {
    static const char *const stages[] = {"training", "validation"}, *const whole[] = {"", ""};
    const cJSON *epochs[] = {field(record, "epochs"), field(record, "epochs")};
    draw_pair(page, writer_format(&page->words, "Loss of the %s", text_at(record, "kind")), "Epoch", epochs,
              (const char *[]){"loss", "validation_loss"}, stages);
    draw_pair(page, "Accuracy", "Epoch", epochs, (const char *[]){"accuracy", "validation_accuracy"}, stages);
    if (count_at(record, "starts") > 1)
        draw_pair(page, isnan(mean_over(*epochs, "accuracy")) ? "Score of each start" : "Accuracy of each start",
                  "Random start", (const cJSON *[]){field(record, "starts"), NULL}, whole, whole);
    draw_pair(page, "An input and its reconstruction", "Value",
              (const cJSON *[]){field(record, "example.input"), field(record, "example.reconstruction")}, whole,
              (const char *[]){"input", "reconstruction"});
}

static void draw_histogram(report_page *page, const cJSON *scores) {
    static const pen legend[] = {
        {COLOUR_HIT, 0, 0.6, "normal"}, {COLOUR_ALERT, 0, 0.6, "anomalous"}, {COLOUR_INK, 1.5, .tip = "threshold"}};
    double shares[2][MOST_POINTS], most = 0, threshold = number_at(scores, "threshold");
    size_t bins = 0;
    for (size_t side = 0; side < 2; side++) {
        const cJSON *counts = field(scores, legend[side].tip);
        bins = numbers_in(counts, shares[side], MOST_POINTS);
        for (size_t i = 0; i < bins; i++)
            most = fmax(most, shares[side][i] *= 100 / sum_over(counts, ""));
    }
    interval range = interval_at(scores, "range");
    double step = (range.high - range.low) / (double)bins;
    chart c = {&page->html,
               "Anomaly scores of the test data",
               400,
               160,
               {range.low - step, range.high + step, "Score"},
               axis_around(0, most, "% of decisions")};
    figure_begin(&c);
    for (size_t side = 0; side < 2; side++)
        for (size_t i = 0; i < bins; i++)
            if (shares[side][i] > 0)
                chart_box(&c, range.low + (double)i * step, range.low + (double)(i + 1) * step, 0, shares[side][i],
                          legend[side]);
    chart_line(&c, (double[]){threshold, threshold}, (double[]){0, c.y.high}, 2, legend[2]);
    figure_end(&c, legend, COUNT_OF(legend));
}

void draw_training(report_page *page, const cJSON *entry) {
    size_t shown = 0;
    EACH (one, entry, "subjects") {
        if (!field(one, "anomaly_scores") && !first_at(one, "records"))
            continue;
        if (shown++ == MOST_EXAMPLES) {
            page_element(&page->html, "p class=quiet", "report.json has the same for the other subjects.");
            return;
        }
        page_element(&page->html, "h3", "Subject %s", text_at(one, "name"));
        buffer_text(&page->html, "<div class=columns>");
        if (field(one, "anomaly_scores"))
            draw_histogram(page, field(one, "anomaly_scores"));
        EACH (record, one, "records")
            draw_record(page, record);
        buffer_text(&page->html, "</div>\n");
    }
}
