#include "core/signal/key_table.h"

#include "core/base/signal_rules.h"
#include "core/signal/text/table.h"

#include <math.h>
#include <string.h>

typedef struct columns {
    int label, text, frequency, phase;
    double radians; /* in one unit of the phase */
} columns;

static bci_status find_columns(const table *t, columns *c, bci_error *err) {
    if (!t->names && t->column_count == 4) {
        *c = (columns){0, 1, 2, 3, 1};
        return BCI_OK;
    }
    *c = (columns){table_column(t, "label|class"), table_column(t, "key|text|character"),
                   table_column(t, "freq_hz|freq hz|freq-hz|freq (hz)|freq|frequency_hz|frequency (hz)|frequency|hz"),
                   table_column(t, "phase_rad|phase rad|phase-rad|phase (rad)|phase"), 1};
    if (c->phase < 0) {
        c->phase = table_column(t, "phase_deg|phase deg|phase-deg|phase (deg)");
        c->radians = PI / 180;
    }
    if (c->frequency < 0 || (c->label < 0 && c->text < 0))
        return fail(err, "cannot find the keys and their frequencies; name the columns label, key, freq_hz and "
                         "phase_rad in the first row");
    /* A misspelt phase would otherwise be 0 for every key, without a word. */
    for (size_t i = 0; t->names && c->phase < 0 && i < t->column_count; i++)
        if (span_starts(span_of(t->names[i]), "ph"))
            return fail(err, "unknown column \"%.60s\"; name it phase_rad or phase_deg", t->names[i]);
    return BCI_OK;
}

static bci_status read_key(const table *t, const columns *c, arena *a, flicker_key *key, bci_error *err) {
    if (t->cell_count > t->column_count && table_cell(t, (int)t->column_count).text.size > 0)
        return fail(err,
                    "line %zu has %zu cells where %zu are expected; put quotes around a cell that holds the "
                    "separator",
                    t->line, t->cell_count, t->column_count);
    key->label = table_text(a, t, c->label >= 0 ? c->label : c->text);
    key->text = table_text(a, t, c->text >= 0 ? c->text : c->label);
    if (!key->label || !key->text)
        return fail_memory(err);
    if (!*key->label || !*key->text)
        return fail(err, "line %zu: the label or the key is empty; for the space bar write space", t->line);
    TRY(table_number(t, c->frequency, &key->frequency, err));
    if (!(key->frequency > 0 && key->frequency <= 1000))
        return fail(err, "line %zu: a frequency must be above 0 and at most 1000 Hz, not %g", t->line, key->frequency);
    if (c->phase >= 0)
        TRY(table_number(t, c->phase, &key->phase, err));
    key->phase *= c->radians;
    if (!(fabs(key->phase) <= 2 * PI * MAX_CLASSES))
        return fail(err, "line %zu: a phase of %g radians is too large; correct it", t->line, key->phase);
    return BCI_OK;
}

static bci_status check_distinct(const key_table *keys, const flicker_key *key, size_t line, bci_error *err) {
    for (const flicker_key *other = keys->keys; other < key; other++) {
        if (strcmp(other->label, key->label) == 0)
            return fail(err, "line %zu: the label \"%.60s\" is used twice; give each key its own", line, key->label);
        if (other->frequency == key->frequency && fabs(remainder(other->phase - key->phase, 2 * PI)) < 1e-4)
            return fail(err, "line %zu: \"%.60s\" flickers just like \"%.60s\"; give it another frequency or phase",
                        line, key->text, other->text);
    }
    return BCI_OK;
}

static bci_status read_keys(table *t, arena *a, key_table *out, bci_error *err) {
    columns c;
    TRY(find_columns(t, &c, err));
    *out = (key_table){ARENA_NEW(a, flicker_key, MAX_CLASSES)};
    if (!out->keys)
        return fail_memory(err);
    for (; table_next(t); out->count++) {
        if (out->count == MAX_CLASSES)
            return fail(err, "line %zu: a keyboard may have at most %d keys", t->line, MAX_CLASSES);
        TRY(read_key(t, &c, a, &out->keys[out->count], err));
        TRY(check_distinct(out, &out->keys[out->count], t->line, err));
    }
    if (t->text.guessed)
        out->warning =
            "the key table is not Unicode and was read as Windows-1252; if keys look wrong, save it as UTF-8";
    return out->count > 0 ? BCI_OK : fail(err, "it has no keys; write a row for each");
}

bci_status key_table_parse(const file_view *file, arena *a, key_table *out, bci_error *err) {
    table t;
    bci_status status = table_open(file, NULL, &t, err);
    if (status == BCI_OK)
        status = read_keys(&t, a, out, err);
    table_close(&t);
    return fail_at(err, status, "%s", file->path);
}

bci_status key_table_read(const char *path, arena *a, key_table *out, bci_error *err) {
    file_view file;
    TRY(file_open(path, &file, err));
    bci_status status = key_table_parse(&file, a, out, err);
    file_close(&file);
    return status;
}
