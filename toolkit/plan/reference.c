#include "toolkit/plan/reference.h"

#include "core/base/names.h"
#include "toolkit/learn/fitter.h"
#include "toolkit/plan/experiment.h"
#include "toolkit/plan/shorthand.h"
#include "toolkit/plan/task_kinds.h"
#include "toolkit/plan/training_steps.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_ENTRIES = 512 };

static const char *const groups[] = {"Signal", "Windows", "Features", "Decoders", "Anomalies",
                                     "Joins",  "Rules",   "Guard",    "Training", "Tasks"};

typedef struct entry {
    const char *name, *group, *summary;
    const setting *settings;
    const stage_type *type; /* NULL for a shorthand or a task */
    bool task;
} entry;

static size_t group_rank(const char *group) {
    size_t rank = 0;
    while (rank < COUNT_OF(groups) && strcmp(groups[rank], group) != 0)
        rank++;
    return rank;
}

static int compare_entries(const void *left, const void *right) {
    const entry *a = left, *b = right;
    int by_group = (int)group_rank(a->group) - (int)group_rank(b->group);
    return by_group ? by_group : strcmp(a->name, b->name);
}

static size_t all_entries(entry *entries) {
    const stage_type *const *tables[] = {stage_table, training_steps};
    size_t count = 0;
    for (size_t t = 0; t < COUNT_OF(tables); t++)
        for (const stage_type *const *s = tables[t]; *s && count < MOST_ENTRIES; s++)
            entries[count++] = (entry){(*s)->name, (*s)->group, (*s)->summary, (*s)->settings, *s};
    for (const shorthand *const *s = shorthand_table; *s && count < MOST_ENTRIES; s++)
        entries[count++] = (entry){(*s)->name, (*s)->group, (*s)->summary, (*s)->settings};
    for (const task_kind *const *t = task_kinds; *t && count < MOST_ENTRIES; t++)
        entries[count++] = (entry){(*t)->name, "Tasks", (*t)->summary, (*t)->settings, .task = true};
    qsort(entries, count, sizeof *entries, compare_entries);
    return count;
}

static bool starts_group(const entry *entries, size_t index) {
    return index == 0 || strcmp(entries[index].group, entries[index - 1].group) != 0;
}

void reference_list(buffer *out) {
    entry entries[MOST_ENTRIES];
    for (size_t i = 0, count = all_entries(entries); i < count; i++) {
        const char *summary = entries[i].summary, *stop = strstr(summary, ". ");
        if (starts_group(entries, i))
            buffer_format(out, "%s%s\n", i ? "\n" : "", entries[i].group);
        buffer_format(out, "  %-18s %.*s\n", entries[i].name, stop ? (int)(stop - summary) + 1 : (int)strlen(summary),
                      summary);
    }
    buffer_text(out, "\nbci stages NAME gives a stage's settings.\n");
}

static void add_flow(const entry *e, buffer *out) {
    if (!e->type) {
        buffer_text(out, e->task ? " It is no stage, but an experiment's `task`." : " It stands for several stages.");
        return;
    }
    for (unsigned rest = e->type->takes; rest; rest &= rest - 1)
        buffer_format(out, "%s%s",
                      rest == e->type->takes ? " Takes "
                      : rest & (rest - 1)    ? ", "
                                             : " or ",
                      kind_name(rest));
    if (e->type->takes && e->type->gives)
        buffer_format(out, "; gives %s", kind_name(e->type->gives));
    const fitter *f = fitter_of(e->type);
    buffer_format(out, "%s%s", e->type->takes ? "." : "", f && !(f->needs & FIT_NO_FRAMES) ? " It learns." : "");
}

static void add_settings(const setting *table, bool markdown, buffer *out) {
    if (markdown && table && table->name)
        buffer_text(out, "\n| Key | Default | Meaning |\n| --- | --- | --- |\n");
    for (const setting *s = table; s && s->name; s++) {
        const char *fallback = s->type & SETTING_REQUIRED ? "required" : s->fallback ? s->fallback : "";
        if (markdown)
            buffer_format(out, s->fallback ? "| `%s` | `%s` | %s" : "| `%s` | %s | %s", s->name, fallback, s->help);
        else
            buffer_format(out, "  %-16s %-12s %s", s->name, fallback, s->help);
        buffer_text(out, s->choices ? " (" : "");
        for (const char *c = s->choices; c && *c; c++)
            buffer_add(out, *c == '|' ? ", " : c, *c == '|' ? 2 : 1);
        buffer_format(out, "%s%s\n", s->choices ? ")" : "", markdown ? " |" : "");
    }
}

bci_status reference_stage(const char *name, buffer *out, bci_error *err) {
    entry entries[MOST_ENTRIES];
    suggestion near = {.wrong = name};
    for (const entry *e = entries, *end = e + all_entries(entries); e < end; e++) {
        suggestion_offer(&near, e->name);
        if (!names_match(e->name, name))
            continue;
        buffer_format(out, "%s: %s", e->name, e->summary);
        add_flow(e, out);
        buffer_text(out, "\n");
        add_settings(e->settings, false, out);
        return BCI_OK;
    }
    return fail(err, "unknown stage \"%s\"; %s", name, suggestion_text(&near));
}

void reference_markdown(buffer *out) {
    static const struct {
        const char *title;
        const setting *table;
    } objects[] = {{"The file", experiment_settings},
                   {"`split`", split_settings},
                   {"`trial`", trial_settings},
                   {"Each pipeline", pipeline_settings},
                   {"Each stage that learns", learner_settings},
                   {"Each join", join_settings}};
    buffer_text(out, "# Reference of experiment keys and stages\n\nMade by `bci stages --markdown`. "
                     "[Experiments](experiments.md) explains how they fit together.\n\n## Keys\n");
    for (size_t i = 0; i < COUNT_OF(objects); i++) {
        buffer_format(out, "\n### %s\n", objects[i].title);
        add_settings(objects[i].table, true, out);
    }
    entry entries[MOST_ENTRIES];
    for (size_t i = 0, count = all_entries(entries); i < count; i++) {
        if (starts_group(entries, i))
            buffer_format(out, "\n## %s\n", entries[i].group);
        buffer_format(out, "\n### `%s`\n\n%s", entries[i].name, entries[i].summary);
        add_flow(&entries[i], out);
        buffer_text(out, "\n");
        add_settings(entries[i].settings, true, out);
    }
}
