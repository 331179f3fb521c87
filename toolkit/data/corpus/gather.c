#include "toolkit/data/corpus/gather.h"
#include "toolkit/data/formats/companion.h"
#include "toolkit/data/formats/fif_tags.h"
#include "toolkit/data/formats/foreign.h"

#include "core/base/buffer.h"
#include "core/os/path.h"
#include "core/signal/text/text.h"
#include "toolkit/data/corpus/bids.h"
#include "toolkit/data/corpus/unusable.h"
#include "toolkit/data/formats/reader.h"
#include "toolkit/data/labels/pool_file.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

/* Layouts that need no --pattern. */
#define CLASS_FILES "{subject}/{subject}_{label}_{run:#}.txt"
#define MYO_FILES "{stream:emg|accelerometer|gyro|orientation|orientationEuler}-{stamp:#}.csv"

/* In a folder, RECORDING.EXTENSION takes its labels from RECORDING and one of these. */
static const char *const pool_endings[] = {".labels.xlsx", ".labels.npy", ".labels.mat", ".labels.csv",
                                           "-events.csv",  "_events.csv", "_events.tsv"};

typedef struct gatherer {
    gathering *g;
    arena *a;
    const gather_options *options;
    bci_error *err;
} gatherer;

static bci_status add_source(const gatherer *t, source s, const char *path) {
    if (path)
        TRY(listing_add(t->a, &s.paths, path, t->err));
    if (!s.name || !arena_grow(t->a, &t->g->sources, t->g->count, sizeof s))
        return fail_memory(t->err);
    t->g->sources[t->g->count++] = s;
    return BCI_OK;
}

static const char *stem_of(arena *a, const char *path) {
    return arena_text_n(a, path, strlen(path) - strlen(path_extension(path)));
}

static const char *merged(arena *a, const char *all, const char *more) {
    return strstr(all, more) ? all : arena_format(a, "%s%s%s", all, *all ? "; " : "", more);
}

static bci_status add_credit(const gatherer *t, const char *credit, const char *licence) {
    t->g->credit = merged(t->a, t->g->credit, credit);
    t->g->licence = merged(t->a, t->g->licence, licence);
    return t->g->credit && t->g->licence ? BCI_OK : fail_memory(t->err);
}

static bci_status set_place(const gatherer *t, const char *name, const char *folder) {
    if (!t->g->name) {
        t->g->name = name;
        t->g->folder = folder && !*folder ? "." : folder;
    }
    return name && folder ? BCI_OK : fail_memory(t->err);
}

/* Recipes */

static bci_status add_recipe_file(const gatherer *t, const recipe *r, const char *folder, const char *name) {
    source s = {.name = name};
    TRY(recipe_match(t->a, r, name, &s.rule, &s.tags, t->err));
    if (!s.rule)
        return BCI_OK;
    s.read = settings_get(s.rule, "read");
    const char *path = arena_format(t->a, "%s/%s", folder, name);
    const char *pool_name = settings_text(settings_get(s.rule, "labels"), "pool");
    if (path && pool_name) {
        TRY(template_fill(t->a, pool_name, &s.tags, &pool_name, t->err));
        s.pool = path_beside(t->a, path, pool_name);
    }
    if (!path || (pool_name && !s.pool))
        return fail_memory(t->err);
    if (settings_bool(r->root, "simulated"))
        TRY(tags_set(t->a, &s.tags, "simulated", "yes", t->err));
    return add_source(t, s, path);
}

static bci_status fail_no_data(const recipe *r, const char *folder, bci_error *err) {
    const cJSON *fetch = settings_get(r->root, "fetch");
    const char *cause = file_is_folder(folder) ? "holds no file laid out as" : "is missing; it should hold";
    const char *files = settings_text(r->root, "files"), *instructions = settings_text(fetch, "instructions");
    if (settings_get(fetch, "address"))
        return fail(err,
                    "the folder %s %s %s; download the data with `bci fetch %s`, or give the folder that holds "
                    "%s/ with --data or BCI_DATA",
                    folder, cause, files, r->name, r->name);
    return fail(err, "the folder %s %s %s; give the folder that holds %s/ with --data or BCI_DATA%s%s", folder, cause,
                files, r->name, instructions ? ". To get the data: " : "", instructions ? instructions : "");
}

static bci_status note_skipped(const gatherer *t, const listing *files, size_t first_source) {
    const source *first = t->g->sources + first_source, *end = t->g->sources + t->g->count, *next = first;
    for (size_t i = 0; i < files->count; i++) {
        bool used = next < end && next->name == files->names[i];
        next += used;
        for (const source *s = first; !used && s < end; s++)
            used = s->pool && strcmp(path_name(s->pool), path_name(files->names[i])) == 0;
        if (!used)
            TRY(listing_add(t->a, &t->g->skipped, files->names[i], t->err));
    }
    return BCI_OK;
}

static bci_status load_recipe(const gatherer *t, const char *path, const recipe **out) {
    gathering *g = t->g;
    if (!arena_grow(t->a, &g->recipes, g->recipe_count, sizeof *g->recipes))
        return fail_memory(t->err);
    *out = &g->recipes[g->recipe_count];
    return recipe_load(t->a, path, g->read, &g->recipes[g->recipe_count++], t->err);
}

/* Adds nothing if no file fits. */
static bci_status add_recipe_folder(const gatherer *t, const recipe *r, const char *folder) {
    size_t first = t->g->count;
    listing files = {0};
    if (file_is_folder(folder))
        TRY(listing_read(t->a, folder, &files, t->err));
    for (size_t i = 0; i < files.count; i++)
        TRY(add_recipe_file(t, r, folder, files.names[i]));
    if (t->g->count == first)
        return BCI_OK;
    TRY(note_skipped(t, &files, first));
    TRY(set_place(t, r->name, folder));
    return add_credit(t, settings_text(r->root, "credit"), settings_text(r->root, "licence"));
}

static bci_status add_recipe(const gatherer *t, const char *path) {
    const recipe *r;
    const char *folder;
    TRY(load_recipe(t, path, &r));
    TRY(recipe_folder(t->a, r, t->options->corpus.data_folder, &folder, t->err));
    const char *beside = path_beside(t->a, path, r->name);
    if (!beside)
        return fail_memory(t->err);
    size_t first = t->g->count;
    TRY(add_recipe_folder(t, r, !file_is_folder(folder) && file_is_folder(beside) ? beside : folder));
    return t->g->count > first ? BCI_OK : fail_no_data(r, folder, t->err);
}

/* Data set files */

static bci_status add_dataset(const gatherer *t, const char *path) {
    gathering *g = t->g;
    if (!arena_grow(t->a, &g->sets, g->set_count, sizeof *g->sets))
        return fail_memory(t->err);
    TRY(dataset_open(path, &g->sets[g->set_count], t->err));
    const dataset *set = g->sets[g->set_count++];
    for (size_t i = 0; i < set->count; i++) {
        source s = {.name = set->entries[i].name, .read = g->read, .set = set, .index = i};
        for (size_t k = 0; k < set->entries[i].tag_count; k++)
            TRY(tags_set(t->a, &s.tags, set->entries[i].tags[k].key, set->entries[i].tags[k].value, t->err));
        TRY(add_source(t, s, NULL));
    }
    return add_credit(t, set->credit, set->licence);
}

/* Loose files and folders */

/* The path with its folder made absolute, so that a pattern sees the folders above. The file may be a link. */
static bci_status full_path(const gatherer *t, const char *path, const char **out) {
    char folder[PATH_MAX];
    const char *given = path_beside(t->a, path, ".");
    if (given && !path_resolve(given, folder))
        return fail_errno(t->err, "%s", path);
    *out = given ? arena_format(t->a, "%s/%s", folder, path_name(path)) : NULL;
    return *out ? BCI_OK : fail_memory(t->err);
}

static bci_status tag_by_name(const gatherer *t, const char *path, tag_list *tags, bool *fits) {
    const char *pattern = t->options->pattern;
    TRY(full_path(t, path, &path));
    TRY(bids_tags(t->a, path, tags, t->err));
    TRY(pattern_match_end(t->a, pattern ? pattern : CLASS_FILES, path, tags, fits, t->err));
    *fits |= !pattern;
    return BCI_OK;
}

/* The files of a Myo Data Capture session lie in one folder, and their names end in the same number. */
static bci_status find_myo_session(const gatherer *t, const char *path, source **found) {
    tag_list parts = {0};
    bool is_myo;
    TRY(pattern_match(t->a, MYO_FILES, path_name(path), &parts, &is_myo, t->err));
    size_t folder = (size_t)(path_name(path) - path);
    for (size_t i = 0; is_myo && !*found && i < t->g->count; i++) {
        source *s = &t->g->sources[i];
        const char *other = s->set || s->rule ? "" : s->paths.names[0];
        bool same = strncmp(other, path, folder) == 0 && strrchr(other, '-') &&
                    strcmp(strrchr(other, '-'), strrchr(path, '-')) == 0;
        if (same)
            TRY(pattern_match(t->a, MYO_FILES, other + folder, &parts, &same, t->err));
        *found = same ? s : NULL;
    }
    if (!*found)
        return BCI_OK;
    const char *name = arena_format(t->a, "myo-%s", tags_get(&parts, "stamp"));
    (*found)->name = name ? path_beside(t->a, (*found)->name, name) : NULL;
    return (*found)->name ? BCI_OK : fail_memory(t->err);
}

static bci_status add_loose(const gatherer *t, source s, const char *path) {
    source *whole = t->options->join && t->g->count > 0 ? t->g->sources : NULL;
    if (!t->options->join)
        TRY(find_myo_session(t, path, &whole));
    s.read = t->g->read;
    return whole ? listing_add(t->a, &whole->paths, path, t->err) : add_source(t, s, path);
}

static bci_status add_file(const gatherer *t, const char *path) {
    source s = {.name = path_name(path)};
    bool fits;
    TRY(tag_by_name(t, path, &s.tags, &fits));
    if (!fits)
        return fail(t->err,
                    "%s: the path does not end as the pattern %s says; correct --pattern, or leave the file out", path,
                    t->options->pattern);
    return add_loose(t, s, path);
}

/* Whether a reader would take the file, and it is no companion or list of labels. */
static bci_status is_recording(const gatherer *t, const char *path, bool *found) {
    const char *stem = stem_of(t->a, path);
    if (!stem)
        return fail_memory(t->err);
    *found = false;
    if (companion_of(path, ".vhdr") || companion_of(path, ".hea") ||
        span_is(span_of(path_extension(path)), ".eeg|.vmrk|.amrk|.fdt|.json|.md|.html|.h5") ||
        span_starts(span_of(path_name(path)), "README|LICENSE|LICENCE|keys.") ||
        strcmp(path_extension(stem), ".keys") == 0)
        return BCI_OK;
    file_view file;
    TRY(file_open(path, &file, t->err));
    bool forced = settings_get(t->g->read, "type") || settings_get(t->g->read, "format");
    int best = forced ? PROBE_POSSIBLE : PROBE_NO;
    for (const reader *const *r = reader_table; *r && file.size > 0; r++) {
        int certainty = (*r)->probe(&file);
        best = certainty > best ? certainty : best;
    }
    bool foreign = !forced && best == PROBE_POSSIBLE && foreign_by_content(&file) &&
                   foreign_content_of(&file) == FOREIGN_RECORDING;
    *found = best > PROBE_NO && !foreign && pool_probe(&file) < best && !fif_is_later_part(&file);
    file_close(&file);
    return BCI_OK;
}

static bci_status find_pool(const gatherer *t, const char *path, const char **found) {
    const char *stem = stem_of(t->a, path);
    for (size_t i = 0; i < COUNT_OF(pool_endings); i++) {
        const char *candidate = stem ? arena_format(t->a, "%s%s", stem, pool_endings[i]) : NULL;
        if (!candidate)
            return fail_memory(t->err);
        if (file_exists(candidate))
            *found = candidate;
    }
    return BCI_OK;
}

static bool is_pool_name(const char *name) {
    for (size_t i = 0, length = strlen(name); i < COUNT_OF(pool_endings); i++)
        if (length > strlen(pool_endings[i]) && strcmp(name + length - strlen(pool_endings[i]), pool_endings[i]) == 0)
            return true;
    return false;
}

static bci_status find_side_file(const gatherer *t, const char *folder, const listing *files, const char *name,
                                 const char *suffix, const char **path) {
    const char *side = bids_side_file(files, name, suffix);
    *path = side ? arena_format(t->a, "%s/%s", folder, side) : NULL;
    return side && !*path ? fail_memory(t->err) : BCI_OK;
}

static bci_status add_folder_file(const gatherer *t, const char *folder, const listing *files, const char *name,
                                  bool is_bids) {
    if (is_bids ? !bids_is_data(name) : is_pool_name(name))
        return BCI_OK;
    source s = {.name = name};
    const char *path = arena_format(t->a, "%s/%s", folder, name);
    if (!path)
        return fail_memory(t->err);
    bool wanted;
    TRY(tag_by_name(t, path, &s.tags, &wanted));
    if (wanted && !is_bids && !t->options->pattern)
        TRY(is_recording(t, path, &wanted));
    else if (wanted)
        wanted = (!is_bids || bids_is_recording(name)) && !fif_names_later_part(path);
    if (!wanted)
        return listing_add(t->a, &t->g->skipped, name, t->err);
    if (is_bids) {
        TRY(find_side_file(t, folder, files, name, "_events.tsv", &s.bids_events));
        TRY(find_side_file(t, folder, files, name, "_channels.tsv", &s.bids_channels));
    } else {
        TRY(find_pool(t, path, &s.pool));
    }
    return add_loose(t, s, path);
}

/* Looks again at the files of a folder that were skipped, from number `skipped` on. Its sources start at `first`. */
static bci_status add_unusable(const gatherer *t, const char *folder, size_t first, size_t skipped) {
    gathering *g = t->g;
    for (size_t count = g->count - first; skipped < g->skipped.count; skipped++) {
        source s = {.name = g->skipped.names[skipped], .read = g->read};
        bool fits, keep;
        TRY(listing_add(t->a, &s.paths, arena_format(t->a, "%s/%s", folder, s.name), t->err));
        TRY(tag_by_name(t, s.paths.names[0], &s.tags, &fits));
        TRY(unusable_judge(t->a, &s, g->sources + first, count, &keep, t->err));
        if (keep)
            TRY(add_source(t, s, NULL));
    }
    return BCI_OK;
}

static bci_status add_plain_folder(const gatherer *t, const char *folder) {
    if (span_is(span_of(path_extension(folder)), ".mff|.ds"))
        return fail(t->err, "%s: this is %s", folder, foreign_by_name(folder));
    listing files;
    TRY(listing_read(t->a, folder, &files, t->err));
    bool is_bids = false;
    for (size_t i = 0; i < files.count; i++)
        is_bids |= bids_is_recording(files.names[i]);
    size_t first = t->g->count, skipped = t->g->skipped.count;
    for (size_t i = 0; i < files.count; i++)
        TRY(add_folder_file(t, folder, &files, files.names[i], is_bids));
    if (t->g->count == first && t->options->pattern)
        return fail(t->err, "%s: none of its %zu files fits the pattern %s; one of them is \"%s\"", folder, files.count,
                    t->options->pattern, files.count > 0 ? files.names[0] : "");
    for (size_t i = 0; t->g->count == first && i < files.count; i++)
        if (foreign_by_name(files.names[i]))
            return fail(t->err, "%s/%s: this is %s", folder, files.names[i], foreign_by_name(files.names[i]));
    if (t->g->count == first)
        return fail(t->err,
                    "%s: none of its %zu files is a known kind of recording; for raw binary samples give "
                    "--type, --channels and --rate",
                    folder, files.count);
    if (!t->options->pattern)
        TRY(add_unusable(t, folder, first, skipped));
    const char *credit = "", *licence = "";
    if (is_bids)
        TRY(bids_credit(t->a, folder, &credit, &licence, t->err));
    return add_credit(t, credit, licence);
}

/* A folder that has a recipe's name and layout is read by that recipe. */
static bci_status add_folder(const gatherer *t, const char *given) {
    char full[PATH_MAX];
    if (!path_resolve(given, full))
        return fail_errno(t->err, "%s", given);
    size_t length = strlen(given), first = t->g->count;
    const char *folder = arena_text_n(t->a, given, length - (length > 1 && given[length - 1] == '/')), *path = NULL;
    TRY(set_place(t, arena_text(t->a, path_name(full)), folder));
    if (!t->options->pattern)
        TRY(recipe_find(t->a, path_name(full), NULL, &path, NULL, t->err));
    if (path) {
        const recipe *r;
        TRY(load_recipe(t, path, &r));
        TRY(add_recipe_folder(t, r, folder));
    }
    return t->g->count > first ? BCI_OK : add_plain_folder(t, folder);
}

/* Operands */

/* Where a name is both a recipe's and a folder's, it means the folder, unless --data is given. */
static bci_status locate(const gatherer *t, const char *what, const char **path) {
    const char *beside = t->options->corpus.beside, *recipe_path = NULL;
    *path = beside ? path_beside(t->a, beside, what) : NULL;
    if (!*path || !file_exists(*path))
        *path = arena_text(t->a, what);
    if (!*path)
        return fail_memory(t->err);
    bool exists = file_exists(*path), is_name = !strchr(what, '/') && !t->options->pattern;
    suggestion near = {.wrong = what};
    if (is_name && (!exists || file_is_folder(*path)))
        TRY(recipe_find(t->a, what, beside, &recipe_path, &near, t->err));
    if (recipe_path && (!exists || t->options->corpus.data_folder))
        *path = recipe_path;
    if (exists || recipe_path)
        return BCI_OK;
    if (is_name && !*path_extension(what) && near.best)
        return fail(t->err, "\"%s\" is no file, folder or recipe; %s", what, suggestion_text(&near));
    return fail_system(t->err, "%s: there is no such file; check the name and the folder", what);
}

static bci_status add_operand(const gatherer *t, const char *what) {
    const char *path;
    TRY(locate(t, what, &path));
    bool is_folder = file_is_folder(path), is_recipe = !is_folder && strcmp(path_extension(path), ".json") == 0;
    bool is_dataset = !is_folder && dataset_probe(path);
    if (t->options->join && (is_folder || is_recipe || is_dataset))
        return fail_usage(t->err, "%s: --join takes recording files only", what);
    if (is_folder)
        return add_folder(t, path);
    if (is_recipe)
        return add_recipe(t, path);
    TRY(set_place(t, stem_of(t->a, path_name(path)), path_beside(t->a, path, "")));
    return is_dataset ? add_dataset(t, path) : add_file(t, path);
}

static bool name_taken(const gathering *g, size_t before, const char *name) {
    for (size_t i = 0; i < before; i++)
        if (strcmp(g->sources[i].name, name) == 0)
            return true;
    return false;
}

/* Files of one name from several folders must not become one run. */
static bci_status make_names_unique(gathering *g, size_t first, bci_error *err) {
    for (size_t i = first; i < g->count; i++) {
        const char *original = g->sources[i].name;
        for (int copy = 2; name_taken(g, first, g->sources[i].name); copy++) {
            g->sources[i].name = arena_format(&g->memory, "%s #%d", original, copy);
            if (!g->sources[i].name)
                return fail_memory(err);
        }
    }
    return BCI_OK;
}

bci_status gather(const char *const *operands, size_t count, const gather_options *options, gathering *g,
                  bci_error *err) {
    const gatherer t = {g, &g->memory, options, err};
    g->credit = g->licence = "";
    g->read = cJSON_Duplicate(options->corpus.read, true);
    if (options->corpus.read && !g->read)
        return fail_memory(err);
    if (options->pattern)
        TRY(pattern_check(options->pattern, err));
    for (size_t i = 0; i < count; i++) {
        size_t first = g->count;
        TRY(add_operand(&t, operands[i]));
        TRY(make_names_unique(g, first, err));
    }
    return BCI_OK;
}

void gathering_free(gathering *g) {
    for (size_t i = 0; i < g->recipe_count; i++)
        recipe_free(&g->recipes[i]);
    for (size_t i = 0; i < g->set_count; i++)
        dataset_close(g->sets[i]);
    cJSON_Delete(g->read);
    arena_free(&g->memory);
}

bci_status gathering_check_options(const gathering *g, bci_error *err) {
    /* The sources of a recipe read its own copy of the options. */
    for (const cJSON *key = g->read ? g->read->child : NULL; key; key = key->next)
        for (size_t i = 0; i < g->count; i++)
            if (!settings_is_unread(g->sources[i].read, key->string))
                settings_get(g->read, key->string);
    bool stored = true;
    for (size_t i = 0; i < g->count; i++)
        stored &= g->sources[i].set != NULL;
    return read_options_check_used(g->read,
                                   stored         ? "a data set, whose files were read when it was made"
                                   : g->count > 1 ? "any of these files"
                                                  : "this kind of file",
                                   err);
}

static bci_status fail_choice(const gathering *g, const char *name, size_t fitting, bci_error *err) {
    enum { SHOWN = 12 };
    buffer names = {0};
    for (size_t i = 0; i < g->count && i < SHOWN; i++)
        buffer_format(&names, "\n  %zu  %.60s", i + 1, g->sources[i].name);
    if (g->count > SHOWN)
        buffer_format(&names, "\n  and %zu more", g->count - SHOWN);
    bci_status status = buffer_check(&names, err);
    if (status == BCI_OK && name)
        status = fail(err, "%zu of its recordings have \"%s\" in their name; give --recording a name or a number:%s",
                      fitting, name, names.data);
    else if (status == BCI_OK)
        status = fail(err, "it holds %zu recordings; choose one by name or number with --recording:%s", g->count,
                      names.data);
    buffer_free(&names);
    return status;
}

bci_status gathering_choose(const gathering *g, const char *name, size_t *index, bci_error *err) {
    *index = 0;
    if (!name)
        return g->count == 1 ? BCI_OK : fail_choice(g, name, 0, err);
    size_t fitting = 0;
    for (size_t i = 0; i < g->count; i++) {
        if (strstr(g->sources[i].name, name)) {
            *index = i;
            fitting++;
        }
        if (strcmp(g->sources[i].name, name) == 0)
            return BCI_OK;
    }
    char *end;
    unsigned long number = strtoul(name, &end, 10);
    if (!*end && name[0] != '0' && number >= 1 && number <= g->count) {
        *index = number - 1;
        return BCI_OK;
    }
    return fitting == 1 ? BCI_OK : fail_choice(g, name, fitting, err);
}
