#include "toolkit/data/recipes/fetch.h"

#include "core/base/ascii.h"
#include "core/os/file.h"
#include "core/os/folder.h"
#include "toolkit/data/files/checksum.h"
#include "toolkit/data/recipes/download.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_KEY = 1000, MAX_EXPANSION = 20000 };

/* Files that share one checksum. */
typedef struct bundle {
    const char *key, *sha256;
    listing names;
} bundle;

typedef struct fetcher {
    arena *a;
    const recipe *recipe;
    const fetch_options *options;
    fetch_state *state;
    bci_error *err;
    bundle *bundles;
    size_t count;
    const char *mirror, *staging;
    bool flat_mirror; /* it has no folder of the set's name */
    downloader downloader;
} fetcher;

static bci_status expand(arena *a, const char *text, listing *names, bci_error *err);

/* `choices` lies between the first braces of `text`. */
static bci_status expand_choices(arena *a, const char *text, const char *choices, listing *names, bci_error *err) {
    int before = (int)(choices - 1 - text), width = choices[0] == '0' ? (int)strspn(choices, "0123456789") : 1;
    const char *after = strchr(choices, '}') + 1;
    char *end;
    unsigned long first = strtoul(choices, &end, 10);
    if (end != choices && strncmp(end, "..", 2) == 0) {
        unsigned long last = strtoul(end + 2, &end, 10);
        if (*end != '}' || last < first)
            return fail(err, "write a range as {1..12}");
        for (unsigned long i = 0; i <= last - first; i++)
            TRY(expand(a, arena_format(a, "%.*s%0*lu%s", before, text, width, first + i, after), names, err));
        return BCI_OK;
    }
    for (const char *at = choices; at < after; at += strcspn(at, ",}") + 1)
        TRY(expand(a, arena_format(a, "%.*s%.*s%s", before, text, (int)strcspn(at, ",}"), at, after), names, err));
    return BCI_OK;
}

static bci_status expand(arena *a, const char *text, listing *names, bci_error *err) {
    if (!text)
        return fail_memory(err);
    const char *open = strchr(text, '{');
    if (open && open[1 + strcspn(open + 1, "{}")] != '}')
        return fail(err, "a { is not closed");
    if (open)
        return expand_choices(a, text, open + 1, names, err);
    if (!*path_name(text) || text[0] == '/' || text[0] == '.' || strstr(text, "/."))
        return fail(err, "a name must be a file below the set's folder, with no part that starts with a dot");
    if (names->count == MAX_EXPANSION)
        return fail(err, "it stands for more than %d files; divide it", MAX_EXPANSION);
    return listing_add(a, names, text, err);
}

bci_status fetch_expand(arena *a, const char *key, listing *names, bci_error *err) {
    bci_status status =
        strlen(key) > MAX_KEY ? fail(err, "it is longer than %d bytes", MAX_KEY) : expand(a, key, names, err);
    return fail_at(err, status, "\"sha256\": \"%.100s\"", key);
}

/* The subject of a bundle is that of its first file. A file that is no recording belongs to every subject. */
static bci_status subject_of(fetcher *f, const bundle *b, const char **subject) {
    const cJSON *rule;
    tag_list tags;
    TRY(recipe_match(f->a, f->recipe, b->names.count > 0 ? b->names.names[0] : "", &rule, &tags, f->err));
    *subject = !rule ? NULL : tags_get(&tags, "subject") ? tags_get(&tags, "subject") : DEFAULT_TAG;
    return BCI_OK;
}

static bci_status check_subjects(fetcher *f, const listing *known) {
    const listing *wanted = &f->options->subjects;
    for (size_t i = 0; i < wanted->count; i++) {
        if (names_find(known->names, known->count, wanted->names[i]) >= 0)
            continue;
        suggestion near = {.wrong = wanted->names[i]};
        for (size_t k = 0; k < known->count; k++)
            suggestion_offer(&near, known->names[k]);
        return fail(f->err, "%s has no checksums for subject \"%s\"; %s", f->recipe->name, wanted->names[i],
                    suggestion_text(&near));
    }
    return BCI_OK;
}

static bci_status plan(fetcher *f, const cJSON *checksums) {
    const listing *wanted = &f->options->subjects;
    listing known = {0};
    for (const cJSON *item = checksums->child; item; item = item->next) {
        bundle b = {item->string, item->valuestring};
        const char *subject;
        bci_status status = fetch_expand(f->a, b.key, &b.names, f->err);
        TRY(fail_at(f->err, status, "%s", f->recipe->path));
        TRY(subject_of(f, &b, &subject));
        if (subject && names_find(known.names, known.count, subject) < 0)
            TRY(listing_add(f->a, &known, subject, f->err));
        if (subject && wanted->count > 0 && names_find(wanted->names, wanted->count, subject) < 0)
            continue;
        if (!arena_grow(f->a, &f->bundles, f->count, sizeof b))
            return fail_memory(f->err);
        f->bundles[f->count++] = b;
        f->state->total += b.names.count;
    }
    return check_subjects(f, &known);
}

static bci_status download_from_origin(fetcher *f, const char *name, const char *path) {
    const cJSON *rule;
    tag_list parts;
    TRY(recipe_match(f->a, f->recipe, name, &rule, &parts, f->err));
    TRY(tags_set(f->a, &parts, "path", name, f->err));
    for (size_t i = 0; i < parts.count; i++)
        TRY(tags_set(f->a, &parts, parts.items[i].key, address_escape(f->a, parts.items[i].value, "/"), f->err));
    const char *address = settings_text(settings_get(f->recipe->root, "fetch"), "address");
    TRY(template_fill(f->a, address, &parts, &address, f->err));
    return download(&f->downloader, address, path, f->err);
}

static bci_status download_from_mirror(fetcher *f, const char *name, const char *path) {
    const char *below = f->flat_mirror ? name : arena_format(f->a, "%s/%s", f->recipe->name, name);
    const char *escaped = below ? address_escape(f->a, below, "/") : NULL;
    const char *address = escaped ? arena_format(f->a, "%s/%s", f->mirror, escaped) : NULL;
    if (!address)
        return fail_memory(f->err);
    bci_status status = download(&f->downloader, address, path, f->err);
    if (!f->downloader.not_found || f->flat_mirror || f->downloader.bytes > 0)
        return status;
    bci_error first = *f->err;
    f->flat_mirror = true;
    status = download_from_mirror(f, name, path);
    if (f->downloader.not_found)
        *f->err = first;
    return status;
}

static void show_progress(void *context) {
    fetcher *f = context;
    f->state->bytes = f->downloader.bytes;
    f->options->progress(f->state, f->options->context);
}

static bci_status is_right(fetcher *f, const bundle *b, const listing *paths, bool *right) {
    char hex[65];
    *right = false;
    for (size_t i = 0; i < paths->count; i++)
        if (!file_exists(paths->names[i]))
            return BCI_OK;
    TRY(checksum_files(paths, hex, f->err));
    *right = same_any_case(hex, b->sha256);
    return BCI_OK;
}

/* Wrong files are removed, since going on from them could never make them right. */
static bci_status stage(fetcher *f, const bundle *b, const listing *staged) {
    TRY(folder_make(f->staging, f->err));
    bool resumed = false, right;
    for (size_t i = 0; i < staged->count; i++) {
        resumed |= file_exists(staged->names[i]);
        TRY((f->mirror ? download_from_mirror : download_from_origin)(f, b->names.names[i], staged->names[i]));
        f->state->done++;
        show_progress(f);
    }
    TRY(is_right(f, b, staged, &right));
    if (right)
        return BCI_OK;
    for (size_t i = 0; i < staged->count; i++)
        if (!file_remove(staged->names[i]))
            return fail_errno(f->err, "%s: cannot remove it", staged->names[i]);
    f->state->done -= staged->count;
    if (resumed)
        return stage(f, b, staged);
    return fail(f->err,
                "%s: what came does not have the recipe's SHA-256, so it was thrown away; the source is damaged "
                "or has changed, so try another with --mirror",
                b->key);
}

static bci_status put_in_place(fetcher *f, const char *from, const char *to) {
    const char *folder = path_beside(f->a, to, "");
    if (!folder)
        return fail_memory(f->err);
    TRY(folder_make(folder, f->err));
    return rename(from, to) == 0 ? BCI_OK : fail_errno(f->err, "%s: cannot write it", to);
}

static bci_status fail_no_address(const recipe *r, const char *folder, bci_error *err) {
    const char *instructions = settings_text(settings_get(r->root, "fetch"), "instructions");
    return fail(err, "%s has no address to download from, so its files must be put in %s by hand. %s\nOrigin: %s",
                r->name, folder, instructions ? instructions : "See its origin", settings_text(r->root, "origin"));
}

static bci_status fetch_bundle(fetcher *f, const bundle *b) {
    listing final = {0}, staged = {0};
    for (size_t i = 0; i < b->names.count; i++) {
        const char *flat = address_escape(f->a, b->names.names[i], "");
        TRY(listing_add(f->a, &final, arena_format(f->a, "%s/%s", f->state->folder, b->names.names[i]), f->err));
        TRY(listing_add(f->a, &staged, flat ? arena_format(f->a, "%s/%s", f->staging, flat) : NULL, f->err));
    }
    bool right;
    TRY(is_right(f, b, &final, &right));
    if (right) {
        f->state->present += final.count;
        f->state->done += final.count;
        return BCI_OK;
    }
    const cJSON *section = settings_get(f->recipe->root, "fetch");
    if (!f->mirror && !settings_get(section, "address"))
        return fail_no_address(f->recipe, f->state->folder, f->err);
    TRY(stage(f, b, &staged));
    for (size_t i = 0; i < final.count; i++)
        TRY(put_in_place(f, staged.names[i], final.names[i]));
    return BCI_OK;
}

static bci_status set_mirror(fetcher *f, const char *given) {
    char full[PATH_MAX];
    if (strstr(given, "://")) {
        f->mirror = arena_text_n(f->a, given, strlen(given) - (given[strlen(given) - 1] == '/'));
    } else if (file_is_folder(given) && path_resolve(given, full)) {
        const char *escaped = address_escape(f->a, full, "/");
        f->mirror = escaped ? arena_format(f->a, "file://%s", escaped) : NULL;
    } else {
        return fail(f->err, "%s: the mirror is no folder; give a folder, or an address with https://", given);
    }
    return f->mirror ? BCI_OK : fail_memory(f->err);
}

bci_status fetch(arena *a, const recipe *r, const fetch_options *options, fetch_state *state, bci_error *err) {
    *state = (fetch_state){0};
    TRY(recipe_folder(a, r, options->data_folder, &state->folder, err));
    const cJSON *checksums = settings_get(settings_get(r->root, "fetch"), "sha256");
    if (!checksums->child)
        return fail_no_address(r, state->folder, err);
    fetcher f = {a, r, options, state, err, .staging = arena_format(a, "%s/.partial", state->folder)};
    if (!f.staging)
        return fail_memory(err);
    if (options->mirror)
        TRY(set_mirror(&f, options->mirror));
    TRY(plan(&f, checksums));
    f.downloader = (downloader){show_progress, &f};
    bci_status status = downloader_open(&f.downloader, err);
    for (size_t i = 0; i < f.count && status == BCI_OK; i++)
        status = fetch_bundle(&f, &f.bundles[i]);
    downloader_close(&f.downloader);
    folder_remove(f.staging); /* only if it is empty */
    return status;
}
