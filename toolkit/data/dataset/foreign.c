#include "toolkit/data/dataset/foreign.h"

#include "core/os/path.h"
#include "core/signal/text/text.h"
#include "toolkit/data/hdf5/scope.h"

/* Every object that dataset_write.c makes, with its attributes; NULL stands for any. */
static const struct {
    const char *pattern, *attributes;
} layout[] = {{".", "format|version|credit|licence"},
              {"recordings", ""},
              {"recordings/*", "name|sha256|reader|clock_start|unix_start|warnings"},
              {"recordings/*/tags", NULL},
              {"recordings/*/events", ""},
              {"recordings/*/events/onset", ""},
              {"recordings/*/events/duration", ""},
              {"recordings/*/events/label", ""},
              {"recordings/*/streams", ""},
              {"recordings/*/streams/*", "name|rate|channels|units|kinds|bad"},
              {"recordings/*/streams/*/samples", ""},
              {"recordings/*/streams/*/times", ""},
              {"recordings/*/streams/*/arrivals", ""},
              {"recordings/*/streams/*/segments", ""}};

typedef struct search {
    const char *object, *attributes;
    char found[200];
} search;

/* The two visitors return 1 to end the search. */
static herr_t visit_attribute(hid_t object, const char *name, const H5A_info_t *info, void *context) {
    (void)object, (void)info;
    search *s = context;
    if (span_is(span_of(name), s->attributes))
        return 0;
    snprintf(s->found, sizeof s->found, "the attribute \"%.60s\" of /%.100s", name, *s->object == '.' ? "" : s->object);
    return 1;
}

static herr_t visit_object(hid_t file, const char *name, const H5L_info_t *info, void *context) {
    (void)info;
    search *s = context;
    for (size_t i = 0; i < COUNT_OF(layout); i++) {
        if (!path_matches(name, layout[i].pattern))
            continue;
        s->object = name;
        s->attributes = layout[i].attributes;
        return s->attributes ? H5Aiterate_by_name(file, name, H5_INDEX_NAME, H5_ITER_NATIVE, NULL, visit_attribute, s,
                                                  H5P_DEFAULT)
                             : 0;
    }
    snprintf(s->found, sizeof s->found, "/%.100s", name);
    return 1;
}

bci_status dataset_check_no_additions(const dataset *set, bci_error *err) {
    search s = {0};
    hdf5_scope h;
    hdf5_begin(&h);
    herr_t result = visit_object(set->file, ".", NULL, &s);
    if (result == 0)
        result = H5Lvisit(set->file, H5_INDEX_NAME, H5_ITER_NATIVE, visit_object, &s);
    hdf5_end(&h);
    if (result < 0)
        return fail(err, "%s: it is damaged; make it again with `bci ingest`", set->path);
    if (result > 0)
        return fail(err,
                    "%s: another program added %s, which would be lost; write a new file with `bci ingest %s -o "
                    "NEW.h5 --labels POOL`",
                    set->path, s.found, set->path);
    return BCI_OK;
}
