/* Putting a pool's rows on a recording's clock, and deciding between rows that overlap. */
#include "toolkit/data/labels/label_counts.h"
#include "toolkit/data/labels/pool_file.h"
#include "toolkit/data/labels/pool_layout.h"

#include <stdlib.h>
#include <time.h>

enum { SHOWN_CLASSES = 40, DAY = 86400 };

/* Rows that overlap by less than this many seconds only touch: the rest is rounding. */
#define SLIVER 1.5e-6

static double row_end(const pool_row *row) {
    return row->start + fmax(0, row->duration);
}

static bool is_inside(const pool_row *row, double zero, double length) {
    double start = pool_round(row->start - zero, zero);
    return start < length && (start >= 0 || row_end(row) - zero > SLIVER);
}

/* What the pool's clock showed at the first sample, or NaN. The clocks that a pool may be on lie far apart, so the
 * first on which a row falls within the recording is the one: seconds from the first sample, Unix time, the file's own
 * clock, the time of day. */
static double find_zero(const pool_file *p, double offset, const recording *r) {
    const double zeros[] = {0, r->unix_start, r->origin, fmod(r->unix_start, DAY)};
    double length = recording_duration(r);
    for (size_t z = 0; z < COUNT_OF(zeros); z++)
        for (size_t i = 0; i < p->count; i++)
            if (is_inside(&p->rows[i], zeros[z] - offset, length))
                return zeros[z] - offset;
    return NAN;
}

bool pool_fits(const pool_file *p, double offset, const recording *r) {
    return p->scale == POOL_SAMPLES || p->scale == POOL_ITEMS || !isnan(find_zero(p, offset, r));
}

static void describe_range(double from, double to, char *out, size_t size) {
    char dates[2][32];
    bool dated = from >= 1e8 && to < 1e11;
    for (int i = 0; i < 2 && dated; i++) {
        struct tm parts;
        dated = gmtime_r(&(time_t){(time_t)(i ? to : from)}, &parts) &&
                strftime(dates[i], sizeof dates[i], "%F %T", &parts);
    }
    if (dated)
        snprintf(out, size, "%s to %s UTC (Unix time %.0f to %.0f)", dates[0], dates[1], floor(from), floor(to));
    else
        snprintf(out, size, "%.10g to %.10g s", from, to);
}

static bci_status fail_clock(const pool_file *p, double offset, const recording *r, bci_error *err) {
    double from = INFINITY, to = -INFINITY, first = isnan(r->unix_start) ? 0 : r->unix_start;
    for (size_t i = 0; i < p->count; i++) {
        from = fmin(from, p->rows[i].start + offset);
        to = fmax(to, row_end(&p->rows[i]) + offset);
    }
    char rows[128], samples[128];
    describe_range(from, to, rows, sizeof rows);
    describe_range(first, first + recording_duration(r), samples, sizeof samples);
    return fail(err,
                "%s: no row falls within %s: the rows span %s, the recording %s; check that they belong together, "
                "or give the seconds to add to the pool's times with --offset; if they count samples, name their "
                "column start_sample",
                p->name, r->name, rows, samples);
}

typedef struct stretch {
    double start, end;
    const pool_row *row;
    double kept; /* the seconds that no later row took */
} stretch;

static int compare_starts(const void *left, const void *right) {
    const stretch *a = left, *b = right;
    return a->start != b->start ? (a->start < b->start ? -1 : 1) : (a->row > b->row) - (a->row < b->row);
}

/* The stretches that have begun, as a binary heap with the file's latest row on top. */
typedef struct heap {
    stretch **items;
    size_t count;
} heap;

static void heap_push(heap *h, stretch *item) {
    size_t at = h->count++;
    for (; at > 0 && h->items[(at - 1) / 2]->row < item->row; at = (at - 1) / 2)
        h->items[at] = h->items[(at - 1) / 2];
    h->items[at] = item;
}

static void heap_pop(heap *h) {
    stretch *item = h->items[--h->count];
    size_t at = 0;
    for (size_t child; (child = 2 * at + 1) < h->count; at = child) {
        child += child + 1 < h->count && h->items[child + 1]->row > h->items[child]->row;
        if (h->items[child]->row < item->row)
            break;
        h->items[at] = h->items[child];
    }
    h->items[at] = item;
}

/* One pass through time. The latest row among those begun holds the label until it ends or a later row begins. */
static bci_status sweep(stretch *all, size_t count, heap *open, recording *r, bci_error *err) {
    double time = 0;
    for (size_t next = 0; next < count || open->count > 0;) {
        if (open->count == 0) {
            time = all[next].start;
            heap_push(open, &all[next++]);
        }
        stretch *top = open->items[0];
        while (next < count && all[next].start < top->end && all[next].row < top->row)
            heap_push(open, &all[next++]);
        bool interrupted = next < count && all[next].start < top->end;
        double until = interrupted ? all[next].start : top->end;
        if (until - time > SLIVER) {
            TRY(recording_add_event(r, time, pool_round(until - time, 0), top->row->label, err));
            top->kept += until - time;
        }
        time = fmax(time, until);
        if (interrupted)
            heap_push(open, &all[next++]);
        else
            heap_pop(open);
    }
    return BCI_OK;
}

/* Rows of one kind of trouble. */
typedef struct tally {
    size_t count, first_line;
} tally;

static void note(tally *t, const pool_row *row) {
    t->first_line = t->count++ == 0 || row->line < t->first_line ? row->line : t->first_line;
}

static bci_status warn_of(tally t, const char *trouble, const pool_file *p, recording *r, bci_error *err) {
    if (t.count == 0)
        return BCI_OK;
    return recording_warn(r, err, "%s: %zu %s %s (%sline %zu)", path_name(p->name), t.count,
                          t.count == 1 ? "row" : "rows", trouble, t.count == 1 ? "" : "the first on ", t.first_line);
}

static bci_status place_rows(const pool_file *p, double zero, arena *memory, recording *r, size_t *used,
                             bci_error *err) {
    stretch *all = ARENA_NEW(memory, stretch, p->count);
    heap open = {ARENA_NEW(memory, stretch *, p->count)};
    if (!all || !open.items)
        return fail_memory(err);
    double length = recording_duration(r);
    size_t count = 0;
    tally outside = {0}, overhanging = {0}, shortened = {0}, covered = {0};
    for (const pool_row *row = p->rows; row < p->rows + p->count; row++) {
        double start = pool_round(row->start - zero, zero), end = pool_round(start + row->duration, 0);
        if (!is_inside(row, zero, length)) {
            note(&outside, row);
        } else if (row->duration > 2 * SLIVER) {
            all[count++] = (stretch){start, end, row};
            if (start < 0 || end > length + 1e-3)
                note(&overhanging, row);
        } else {
            TRY(recording_add_event(r, start, row->duration, row->label, err));
        }
    }
    qsort(all, count, sizeof *all, compare_starts);
    TRY(sweep(all, count, &open, r, err));
    for (const stretch *s = all; s < all + count; s++)
        if (s->kept < s->end - s->start - SLIVER)
            note(s->kept > 0 ? &shortened : &covered, s->row);
    *used = p->count - outside.count - covered.count;
    TRY(warn_of(outside, "outside the recording, left out", p, r, err));
    TRY(warn_of(overhanging, "partly outside the recording", p, r, err));
    TRY(warn_of(shortened, "cut short by overlap with a later row", p, r, err));
    return warn_of(covered, "replaced by overlap with a later row", p, r, err);
}

static bci_status summarise(const event *events, size_t event_count, arena *memory, buffer *out, bci_error *err) {
    size_t count;
    const class_count *classes = classes_count(memory, events, event_count, &count);
    if (!classes)
        return fail_memory(err);
    for (size_t i = 0; i < count && i < SHOWN_CLASSES; i++) {
        buffer_format(out, "%s %s %zu", i ? "," : "", classes[i].label, classes[i].events);
        if (classes[i].seconds > 0)
            buffer_format(out, " (%.6g s)", classes[i].seconds);
    }
    if (count > SHOWN_CLASSES)
        buffer_format(out, " and %zu more classes", count - SHOWN_CLASSES);
    return buffer_check(out, err);
}

static bci_status apply_seconds(const pool_file *p, double offset, recording *r, buffer *summary, bci_error *err) {
    if (p->count == 0)
        return fail(err, "%s: it has no labelled rows; write a row of start, end and label for each stretch", p->name);
    double zero = find_zero(p, offset, r);
    if (isnan(zero))
        return fail_clock(p, offset, r, err);
    for (size_t i = 0; i < p->warning_count; i++)
        TRY(recording_warn(r, err, "%s: %s", path_name(p->name), p->warnings[i]));
    if (zero != -offset && zero != r->unix_start - offset)
        TRY(recording_warn(r, err,
                           "%s: its times were read on the recording's own clock, where the first sample is at %.10g s",
                           path_name(p->name), zero + offset));
    arena memory = {0};
    size_t before = r->event_count, used = 0;
    bci_status status = place_rows(p, zero, &memory, r, &used, err);
    if (status == BCI_OK && summary) {
        buffer_format(summary, "%zu of %zu rows used:", used, p->count);
        status = summarise(r->events + before, r->event_count - before, &memory, summary, err);
    }
    arena_free(&memory);
    return status == BCI_OK ? recording_finish(r, err) : status;
}

bci_status pool_apply(const pool_file *p, double offset, recording *r, buffer *summary, bci_error *err) {
    pool_file timed = {0};
    bci_status status = pool_in_seconds(p, r, &timed, err);
    status = status == BCI_OK ? apply_seconds(&timed, offset, r, summary, err) : fail_at(err, status, "%s", p->name);
    pool_free(&timed);
    return status;
}
