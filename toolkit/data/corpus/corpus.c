#include "toolkit/data/corpus/corpus.h"

#include "core/os/file.h"
#include "core/signal/text/text.h"
#include "core/signal/xdf/xdf.h"
#include "toolkit/data/corpus/gather.h"

#include <stdlib.h>
#include <string.h>

typedef struct opened_corpus {
    corpus public;
    gathering gathered;
} opened_corpus;

static const source *source_of(const corpus *c, size_t index) {
    return &((const opened_corpus *)c)->gathered.sources[index];
}

static bool head_mentions(const char *path, const char *word) {
    char head[8192];
    return span_after((span){head, file_head(path, head, sizeof head)}, word).at != NULL;
}

/* Every one of our own XDF files names its subject, so loading them whole would read the study twice. */
static bci_status read_tags(const source *s, recording **out, bci_error *err) {
    char start[4];
    if (file_head(s->paths.names[0], start, sizeof start) != sizeof start || memcmp(start, "XDF:", sizeof start) != 0)
        return source_load(s, out, err);
    TRY(recording_new(s->name, out, err));
    return xdf_read_tags(s->paths.names[0], *out, err);
}

/* A loose file may have tags in its header. To keep opening cheap, it is read only if it seems to have one that is
 * still wanted. */
static bci_status add_header_tags(arena *a, source *s, bool known_simulated, bci_error *err) {
    if (s->set || s->rule)
        return BCI_OK;
    const char *path = s->paths.names[0];
    if ((known_simulated || !head_mentions(path, "simulated")) &&
        (tags_get(&s->tags, "subject") || !head_mentions(path, "subject")))
        return BCI_OK;
    recording *r = NULL;
    bci_status status = read_tags(s, &r, err);
    for (size_t i = 0; status == BCI_OK && i < r->tag_count; i++)
        if (!tags_get(&s->tags, r->tags[i].key))
            status = tags_set(a, &s->tags, arena_text(a, r->tags[i].key), arena_text(a, r->tags[i].value), err);
    recording_free(r);
    return status;
}

static bci_status describe(gathering *g, corpus *c, bci_error *err) {
    corpus_entry *entries = ARENA_NEW(&g->memory, corpus_entry, g->count);
    if (!entries)
        return fail_memory(err);
    *c = (corpus){g->name, g->folder, g->credit, g->licence, false, entries, g->count};
    for (size_t i = 0; i < g->count; i++) {
        source *s = &g->sources[i];
        TRY(add_header_tags(&g->memory, s, c->simulated, err));
        c->simulated |= tags_get(&s->tags, "simulated") != NULL;
        TRY(source_default_tags(&g->memory, s, &s->tags, err));
        entries[i] = (corpus_entry){s->name, s->tags.items, s->tags.count};
    }
    return BCI_OK;
}

static bci_status give_labels(gathering *g, const char *what, const char *labels, bci_error *err) {
    if (g->count > 1)
        return fail(err,
                    "%s holds %zu recordings, and %s can label only one here; put NAME.labels.csv beside each, or "
                    "label a data set with `bci label`",
                    what, g->count, labels);
    g->sources->labels = arena_text(&g->memory, labels);
    return g->sources->labels ? BCI_OK : fail_memory(err);
}

bci_status corpus_open(const char *what, const corpus_options *options, corpus **out, bci_error *err) {
    opened_corpus *c = calloc(1, sizeof *c);
    if (!c)
        return fail_memory(err);
    gather_options all = {options ? *options : (corpus_options){0}};
    bci_status status = gather(&what, 1, &all, &c->gathered, err);
    if (status == BCI_OK && all.corpus.labels)
        status = give_labels(&c->gathered, what, all.corpus.labels, err);
    if (status == BCI_OK)
        status = describe(&c->gathered, &c->public, err);
    if (status == BCI_OK)
        *out = &c->public;
    else
        corpus_close(&c->public);
    return status;
}

void corpus_close(corpus *c) {
    if (c)
        gathering_free(&((opened_corpus *)c)->gathered);
    free(c);
}

bci_status corpus_load(const corpus *c, size_t index, recording **out, bci_error *err) {
    return source_load(source_of(c, index), out, err);
}

bci_status corpus_checksum(const corpus *c, size_t index, char hex[65], bci_error *err) {
    return source_checksum(source_of(c, index), hex, err);
}

bci_status corpus_check_options(const corpus *c, bci_error *err) {
    return gathering_check_options(&((const opened_corpus *)c)->gathered, err);
}

const cJSON *corpus_read_options(const corpus *c, size_t index) {
    return source_of(c, index)->read;
}

const char *corpus_tag(const corpus_entry *entry, const char *key) {
    return tags_get(&(tag_list){(tag *)entry->tags, entry->tag_count}, key);
}
