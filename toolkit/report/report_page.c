#include "toolkit/report/report_page.h"

#include <math.h>
#include <string.h>

bci_status page_finish(report_page *page, const char *path, bci_error *err) {
    page->html.failed |= page->words.failed;
    bci_status status = page_save(&page->html, path, err);
    buffer_free(&page->html);
    return writer_close(&page->words, status, err);
}

void page_verdict(report_page *page, const cJSON *report) {
    static const struct {
        const char *live, *heading;
        int colour;
    } answers[] = {{"yes", "fit for live use", COLOUR_GOOD},
                   {"some", "fit for live use by some subjects", COLOUR_DOUBT},
                   {"cued", "for use with cues", COLOUR_DOUBT},
                   {"no", "not fit for live use", COLOUR_ALERT}};
    size_t i = 0;
    while (i + 1 < COUNT_OF(answers) && strcmp(answers[i].live, text_at(report, "verdict.live")) != 0)
        i++;
    buffer_format(&page->html, "<div class=\"verdict c%d\">\n", answers[i].colour);
    if (settings_bool(field(report, "verdict"), "above_chance"))
        page_element(&page->html, "h2", "%s: above chance, %s", text_at(report, "winner"), answers[i].heading);
    else
        page_element(&page->html, "h2", "No pipeline is shown to work");
    EACH (line, report, "verdict.text")
        page_element(&page->html, "p", "%s", text_in(line));
    buffer_text(&page->html, "</div>\n");
}

void figure_begin(chart *c) {
    buffer_text(c->page, "<figure>");
    page_element(c->page, "figcaption", "%s", c->summary);
    chart_begin(c);
}

void figure_end(const chart *c, const pen *legend, size_t count) {
    chart_end(c);
    buffer_format(c->page, "<div style=\"max-width:%.0fpx\">", c->left + c->width + c->right);
    if (count > 0)
        chart_legend(c->page, legend, count);
    buffer_text(c->page, "</div></figure>\n");
}

const char **page_names(report_page *page, const cJSON *list) {
    size_t count = count_at(list, ""), i = 0;
    const char **names = count ? writer_alloc(&page->words, count, sizeof *names) : NULL;
    for (const cJSON *item = first_at(list, ""); item && names; item = item->next)
        names[i++] = cJSON_IsObject(item) ? text_at(item, "name") : text_in(item);
    return names;
}

double room_for(const char *const *names, size_t count) {
    double longest = 0;
    for (size_t i = 0; i < count; i++)
        longest = fmax(longest, (double)strlen(names[i]));
    return 24 + 7 * fmin(longest, 36);
}
