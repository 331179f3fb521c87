/* The charts that compare pipelines. */
#include "toolkit/report/report_page.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_UNSORTED = 24 };

static const char *score_tip(report_page *page, const char *name, const cJSON *entry) {
    return writer_format(&page->words, "%s: %.3f (%s)", name, number_at(entry, "balanced_accuracy"),
                         words_interval(&page->words, interval_at(entry, "balanced_accuracy_interval")));
}

void draw_ranking(report_page *page, const cJSON *const *entries, const char *const *names, size_t count) {
    const pen mean = {COLOUR_HIT, 5, .tip = "mean, with its 95 % interval"},
              person = {COLOUR_INK, 2.5, 0.35, "subject"};
    const pen chance = {COLOUR_QUIET, 2, .tip = "chance"};
    const pen leaky = {COLOUR_ALERT, 4, .tip = "what a shuffled split would claim"};
    chart c = {
        &page->html,           "Balanced accuracy", 760, 34 * (double)count, {0, 1}, {(double)count, 0, .names = names},
        room_for(names, count)};
    bool shuffled = false;
    figure_begin(&c);
    for (size_t i = 0; i < count; i++) {
        const cJSON *entry = entries[i];
        double y = (double)i + 0.5, level = number_at(entry, "chance");
        double claim = number_at(entry, "shuffled.balanced_accuracy");
        interval range = interval_at(entry, "balanced_accuracy_interval");
        chart_line(&c, (double[]){level, level}, (double[]){y - 0.5, y + 0.5}, 2, chance);
        EACH (one, entry, "subjects")
            chart_dot(&c, number_at(one, "balanced_accuracy"), y + 0.27,
                      (pen){person.colour, person.size, person.opacity, score_tip(page, text_at(one, "name"), one)});
        chart_line(&c, (double[]){range.low, range.high}, (double[]){y, y}, 2, (pen){mean.colour, 2.5});
        chart_dot(&c, number_at(entry, "balanced_accuracy"), y,
                  (pen){mean.colour, mean.size, .tip = score_tip(page, names[i], entry)});
        if (!isnan(claim))
            chart_dot(&c, claim, y - 0.25, leaky);
        shuffled |= !isnan(claim);
    }
    figure_end(&c, (pen[]){mean, person, chance, leaky}, 3U + shuffled);
}

static size_t pipeline_legend(report_page *page, pen *legend) {
    for (size_t i = 0; i < page->drawn_count; i++)
        legend[i] = (pen){(int)i, 2, .tip = words_pipeline(&page->words, page->drawn[i])};
    return page->drawn_count;
}

static int by_score(const void *left, const void *right) {
    const cJSON *a = *(const cJSON *const *)left, *b = *(const cJSON *const *)right;
    double x = fmax(number_at(a, "balanced_accuracy"), -1), y = fmax(number_at(b, "balanced_accuracy"), -1);
    return (x < y) - (x > y);
}

/* Among many subjects there is room for the winner's interval only. */
static void draw_subject(report_page *page, const chart *c, const cJSON *first, double left) {
    double room = c->width / c->x.high / (double)(page->drawn_count + 1), chance = number_at(first, "chance");
    chart_box(c, left + 0.04, left + 0.96, chance, number_at(first, "chance_limit"), (pen){COLOUR_QUIET, 0, 0.25});
    for (size_t i = page->drawn_count; i-- > 0;) {
        const cJSON *one = item_named(field(page->drawn[i], "subjects"), text_at(first, "name"));
        double x = left + (room < 5 ? 0.5 : (double)(i + 1) / (double)(page->drawn_count + 1));
        interval range = interval_at(one, "balanced_accuracy_interval");
        const char *name =
            writer_format(&page->words, "%s, %s", text_at(first, "name"), text_at(page->drawn[i], "name"));
        if (room >= 5 || i == 0)
            chart_line(c, (double[]){x, x}, (double[]){range.low, range.high}, 2, (pen){(int)i, 1.5, 0.7});
        chart_dot(c, x, number_at(one, "balanced_accuracy"),
                  (pen){(int)i, room < 8 ? 2.5 : 4, .tip = score_tip(page, name, one)});
    }
}

void draw_subjects(report_page *page) {
    size_t count = count_at(page->drawn[0], "subjects"), i = 0;
    const cJSON **order = writer_alloc(&page->words, count, sizeof *order);
    const char **names = writer_alloc(&page->words, count, sizeof *names);
    if (!order || !names || count == 0)
        return;
    EACH (one, page->drawn[0], "subjects")
        order[i++] = one;
    if (count > MOST_UNSORTED)
        qsort(order, count, sizeof *order, by_score);
    for (i = 0; i < count; i++)
        names[i] = text_at(order[i], "name");
    chart c = {&page->html,
               count > MOST_UNSORTED ? "Balanced accuracy of each subject, best first"
                                     : "Balanced accuracy of each subject, with 95 % intervals",
               fmin(1040, 300 + 100 * (double)count),
               260,
               {0, (double)count, .names = names},
               {0, 1}};
    figure_begin(&c);
    for (i = 0; i < count; i++)
        draw_subject(page, &c, order[i], (double)i);
    pen legend[COLOURS + 1];
    legend[pipeline_legend(page, legend)] =
        (pen){COLOUR_QUIET, 0, 0.25, "from chance to what guessing passes 1 time in 20"};
    figure_end(&c, legend, page->drawn_count + 1);
}

static void begin_square(chart *c) {
    c->width = c->height = 300;
    figure_begin(c);
    chart_line(c, (double[]){0, 1}, (double[]){0, 1}, 2, (pen){COLOUR_QUIET, 1, 0.6});
}

void draw_curves(report_page *page) {
    pen legend[COLOURS];
    size_t count = pipeline_legend(page, legend);
    double x[MOST_POINTS], y[MOST_POINTS], sizes[MOST_POINTS];
    buffer_text(&page->html, "<div class=columns>");
    chart c = {&page->html, "ROC curve, mean of classes and subjects", .x = {0, 1, "False positive rate"},
               .y = {0, 1, "True positive rate"}};
    begin_square(&c);
    for (size_t p = count; p-- > 0;) {
        size_t points = numbers_in(field(page->drawn[p], "roc"), y, MOST_POINTS);
        for (size_t i = 0; i < points; i++)
            x[i] = (double)i / (double)(points - 1);
        chart_line(&c, (double[]){0, 0}, (double[]){0, *y}, points ? 2 : 0, legend[p]);
        chart_line(&c, x, y, points, legend[p]);
    }
    figure_end(&c, legend, count);
    c = (chart){&page->html, "Calibration: on the diagonal, probabilities are true", .x = {0, 1, "Probability given"},
                .y = {0, 1, "Share that was right"}};
    begin_square(&c);
    for (size_t p = count; p-- > 0;) {
        const cJSON *bins = field(page->drawn[p], "calibration");
        size_t points = numbers_in(field(bins, "decisions"), sizes, MOST_POINTS);
        numbers_in(field(bins, "confidence"), x, MOST_POINTS);
        numbers_in(field(bins, "accuracy"), y, MOST_POINTS);
        chart_line(&c, x, y, points, (pen){(int)p, 1.2});
        for (size_t i = 0; i < points; i++)
            if (sizes[i] > 0)
                chart_dot(&c, x[i], y[i],
                          (pen){(int)p, 1.5 + 6 * sqrt(fmin(1, sizes[i] / number_at(page->drawn[p], "decisions"))),
                                0.85, writer_format(&page->words, "%s: %.0f decisions", legend[p].tip, sizes[i])});
    }
    figure_end(&c, legend, count);
    buffer_text(&page->html, "</div>\n");
}
