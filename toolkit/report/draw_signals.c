/* The spectra and scalp maps of the classes, as means over the subjects whose spectra are like the first one's. */
#include "core/base/signal_rules.h"
#include "core/signal/montage.h"
#include "toolkit/report/report_page.h"

#include <math.h>

enum { BANDS = 2, MOST_NAMED = 16 };

typedef struct signals {
    const cJSON *first; /* the first subject's spectra */
    const char **classes, **channels;
    size_t class_count, channel_count, subjects;
    size_t size;             /* MOST_POINTS of the spectrum, then each band's channels */
    double *means, *weights; /* [class + 1][size] in decibels; the last row is the mean of the classes */
} signals;

static void add_values(signals *all, size_t row, size_t offset, const double *values, size_t count) {
    for (size_t i = 0, at = row * all->size + offset; i < count; i++, at++)
        if (!isnan(values[i]))
            all->means[at] += (values[i] - all->means[at]) / ++all->weights[at];
}

static void add_subject(signals *all, const cJSON *classes, const cJSON *spectra) {
    double values[MAX_CHANNELS];
    bool same_sites = same_at(spectra, all->first, "channels");
    EACH (one, spectra, "classes") {
        int row = place_in(classes, text_at(one, "name"));
        if (row < 0)
            continue;
        add_values(all, (size_t)row, 0, values, numbers_in(field(one, "power"), values, MOST_POINTS));
        const cJSON *map = same_sites ? first_at(one, "maps") : NULL;
        for (size_t band = 0; band < BANDS && map; band++, map = map->next)
            add_values(all, (size_t)row, MOST_POINTS + band * all->channel_count, values,
                       numbers_in(map, values, all->channel_count));
    }
    all->subjects++;
}

static bool gather(report_page *page, signals *all) {
    all->first = field(first_at(page->report, "subjects"), "spectra");
    all->class_count = count_at(page->report, "classes");
    all->channel_count = count_at(all->first, "channels");
    if (!all->first || all->class_count > MAX_CLASSES || all->channel_count > MAX_CHANNELS)
        return false;
    all->classes = page_names(page, field(page->report, "classes"));
    all->channels = page_names(page, field(all->first, "channels"));
    all->size = MOST_POINTS + BANDS * all->channel_count;
    size_t total = (all->class_count + 1) * all->size;
    all->means = writer_alloc(&page->words, total, sizeof(double));
    all->weights = writer_alloc(&page->words, total, sizeof(double));
    if (!all->classes || !all->means || !all->weights)
        return false;
    EACH (person, page->report, "subjects")
        if (fabs(number_at(person, "spectra.step") / number_at(all->first, "step") - 1) < 0.01)
            add_subject(all, field(page->report, "classes"), field(person, "spectra"));
    for (size_t k = 0; k <= all->class_count; k++) {
        for (size_t i = k * all->size; i < (k + 1) * all->size; i++)
            all->means[i] = all->weights[i] > 0 ? all->means[i] : NAN;
        if (k < all->class_count)
            add_values(all, all->class_count, 0, all->means + k * all->size, all->size);
    }
    return true;
}

static double contrast(const signals *all, size_t k, size_t index) {
    return all->means[k * all->size + index] - all->means[all->class_count * all->size + index];
}

static void draw_spectra(report_page *page, const signals *all, bool contrasted) {
    double x[MOST_POINTS], y[MOST_POINTS], least = INFINITY, most = -INFINITY, top = 0;
    for (size_t i = 0; i < MOST_POINTS; i++) {
        x[i] = (double)(i + 1) * number_at(all->first, "step");
        for (size_t k = 0; k < all->class_count; k++) {
            double level = contrasted ? contrast(all, k, i) : all->means[k * all->size + i];
            least = fmin(least, level);
            most = fmax(most, level);
            top = isnan(level) ? top : x[i];
        }
    }
    chart c = {&page->html,
               contrasted ? "Each class against the mean of all" : "Spectrum of each class, median channel",
               450,
               220,
               {0, top, "Frequency (Hz)"},
               axis_around(least, most, contrasted ? "Difference (dB)" : "Power (dB)")};
    bool crowd = all->class_count > COLOURS;
    pen legend[COLOURS] = {{COLOUR_HIT, 1, 0.4, "each class; point at a line for its name"}};
    figure_begin(&c);
    for (size_t k = 0; k < all->class_count; k++) {
        for (size_t i = 0; i < MOST_POINTS; i++)
            y[i] = contrasted ? contrast(all, k, i) : all->means[k * all->size + i];
        pen line = {crowd ? COLOUR_HIT : (int)k, crowd ? 1 : 1.6, crowd ? 0.4 : 1, all->classes[k]};
        if (!crowd)
            legend[k] = line;
        chart_line(&c, x, y, MOST_POINTS, line);
    }
    figure_end(&c, legend, crowd ? 1 : all->class_count);
}

/* Seen from above, nose up. Only the electrodes are coloured: nothing is known of the scalp between them. */
static void draw_map(report_page *page, const signals *all, size_t k, size_t offset, double scale) {
    double size = all->class_count > COLOURS ? 106 : 210;
    bool named = all->channel_count <= MOST_NAMED && all->class_count <= COLOURS;
    chart c = {&page->html, "", size, size, {-1.42, 1.42}, {-1.42, 1.42}};
    buffer_format(&page->html, "<figure style=text-align:center;width:%.0fpx>", size);
    page_element(&page->html, "figcaption", "%s", all->classes[k]);
    buffer_format(&page->html, "<svg class=chart width=%.0f height=%.0f role=img aria-label=\"Scalp map\">", size,
                  size + 10);
    double x[61], y[61];
    for (size_t i = 0; i < COUNT_OF(x); i++) {
        x[i] = 1.25 * sin(PI * (double)i / 30);
        y[i] = i % 60 ? 1.25 * cos(PI * (double)i / 30) : 1.4;
    }
    chart_line(&c, x, y, COUNT_OF(x), (pen){COLOUR_QUIET, 1, 0.7});
    for (size_t i = 0; i < all->channel_count; i++) {
        site at;
        double value = contrast(all, k, offset + i);
        if (isnan(value) || !montage_find(all->channels[i], &at))
            continue;
        double stretch = acos(fmin(at.z, 1)) / (PI / 2) / fmax(hypot(at.x, at.y), 1e-9);
        pen dot = {value > 0 ? COLOUR_ALERT : COLOUR_HIT, size * (named ? 0.058 : 0.04),
                   0.05 + (named ? 0.7 : 0.95) * fabs(value) / scale,
                   writer_format(&page->words, "%s: %+.1f dB", all->channels[i], value)};
        chart_dot(&c, at.x * stretch, at.y * stretch, dot);
        if (named)
            chart_text(&c, at.x * stretch, at.y * stretch, TEXT_CENTRE, all->channels[i],
                       (pen){COLOUR_INK, .tip = dot.tip});
    }
    buffer_text(&page->html, "</svg></figure>\n");
}

static void draw_maps(report_page *page, const signals *all, size_t band) {
    size_t offset = MOST_POINTS + band * all->channel_count;
    double scale = 0.5;
    for (size_t k = 0; k < all->class_count; k++)
        for (size_t i = 0; i < all->channel_count; i++)
            scale = fmax(scale, fabs(contrast(all, k, offset + i)));
    interval range = interval_at(cJSON_GetArrayItem(field(all->first, "bands"), (int)band), "");
    buffer_text(&page->html, "<div>");
    page_element(&page->html, "h3", "Power from %g to %g Hz, against the mean of the classes", range.low, range.high);
    buffer_text(&page->html, "<div class=columns style=gap:4px>");
    for (size_t k = 0; k < all->class_count; k++)
        draw_map(page, all, k, offset, scale);
    buffer_text(&page->html, "</div>");
    chart_legend(&page->html,
                 (pen[]){{COLOUR_HIT, .tip = writer_format(&page->words, "%.1f dB less", scale)},
                         {COLOUR_ALERT, .tip = writer_format(&page->words, "%.1f dB more", scale)}},
                 2);
    buffer_text(&page->html, "</div>\n");
}

void draw_signals(report_page *page) {
    signals all = {0};
    if (!gather(page, &all))
        return;
    page_element(&page->html, "h2", "The signals");
    page_element(&page->html, "p class=quiet",
                 "Unfiltered, from a sample of each class's trials%s. These pictures are no test of a difference.",
                 all.subjects > 1 ? writer_format(&page->words, ", as the mean of %zu subjects", all.subjects) : "");
    buffer_text(&page->html, "<div class=columns>");
    draw_spectra(page, &all, false);
    draw_spectra(page, &all, true);
    buffer_text(&page->html, "</div><div class=columns>");
    for (size_t band = 0; band < BANDS && all.channels; band++)
        draw_maps(page, &all, band);
    buffer_text(&page->html, "</div>\n");
}
