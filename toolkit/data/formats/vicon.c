/* The CSV export of Vicon Nexus. It has sections, each with a title, a rate, a header and a row of units. The section
 * "Devices" holds the analogue inputs and is read like any table. */
#include "toolkit/data/formats/delimited.h"

#include <math.h>

static int judge(table *t) {
    bool titled = span_after(t->preamble, "Devices").at;
    return titled && table_column(t, "sub frame") >= 0 ? PROBE_CERTAIN : PROBE_NO;
}

static int probe(const file_view *file) {
    return sheet_probe(file, "Sub Frame", judge);
}

static bci_status end_at_next_section(sheet *s, bci_error *err) {
    table *t = &s->table;
    line_reader above = t->body;
    for (table_rewind(t); table_next(t); above = t->lines) {
        span title = t->cells[0].text;
        if (!span_is(title, "trajectories|model outputs|joints|segments|gait cycle parameters|events"))
            continue;
        t->body.rest.size = (size_t)(above.rest.at - t->body.rest.at);
        TRY(recording_warn(s->recording, err, "only the section Devices was read, not \"%.*s\" from line %zu on",
                           SPAN_SHOWN(title), t->line));
        break;
    }
    table_rewind(t);
    return BCI_OK;
}

static bci_status plan(sheet *s, bci_error *err) {
    TRY(end_at_next_section(s, err));
    TRY(delimited_plan_columns(s, NO_COLUMN, err));
    span rest = span_after(s->table.preamble, "Devices");
    while (rest.size > 0 && *rest.at < 'A' && (*rest.at < '0' || *rest.at > '9'))
        rest = (span){rest.at + 1, rest.size - 1};
    double rate;
    if (rest.size > 0 && number_scan(rest.at, rest.at + rest.size, '.', &rate) && rate > 0) {
        s->streams->stamped_samples.rate = rate;
        s->streams->stamped_samples.rate_stated = true;
    }
    return BCI_OK;
}

static bci_status read_vicon(const file_view *file, const cJSON *options, recording *r, bci_error *err) {
    return sheet_read(file, options, r, plan, err);
}

const reader reader_vicon = {"vicon", "the analogue devices in a CSV export of Vicon Nexus", probe, read_vicon};
