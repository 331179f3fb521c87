/* The file may have been damaged, or changed with another program: every shape and size is checked before it is used.
 */
#include "core/os/file.h"
#include "core/signal/text/text.h"
#include "toolkit/data/dataset/dataset.h"
#include "toolkit/data/files/listing.h"
#include "toolkit/data/hdf5/scope.h"

#include <errno.h>
#include <math.h>
#include <string.h>

enum { BLOCK_BYTES = 1 << 19, MAX_LIST_BYTES = 1 << 30, MAX_RECORDINGS = 1000000, MAX_TAGS = 1000 };
enum { MAX_COMPRESSION = 1100 }; /* deflate's limit, should the file have been repacked */

typedef struct reading {
    hdf5_scope h;
    arena *memory; /* for what outlives the scope */
    bci_error *err;
} reading;

/* An attribute or a data set with one or two axes. */
typedef struct item {
    const char *name;
    hid_t id, type, space;
    bool is_attribute;
    size_t rows, columns;
} item;

/* A failed allocation, ours or HDF5's, also ends in an invalid handle, and only errno tells the two apart.
 * It is a macro for the same reason as `fail`. */
#define damaged(in, name)         \
    (errno == ENOMEM              \
         ? fail_memory((in)->err) \
         : fail((in)->err, "\"%s\" is missing or damaged; restore the file from a copy, or ingest again", name))

/* Links to other files are not followed. */
static hid_t open_child(reading *in, hid_t parent, const char *name) {
    H5L_info_t link;
    bool plain = H5Lget_info(parent, name, &link, H5P_DEFAULT) >= 0 && link.type == H5L_TYPE_HARD;
    return plain ? hdf5_keep(&in->h, H5Oopen(parent, name, H5P_DEFAULT)) : -1;
}

static bci_status open_group(reading *in, hid_t parent, const char *name, hid_t *group, size_t *children) {
    H5G_info_t facts;
    *group = open_child(in, parent, name);
    if (H5Gget_info(*group, &facts) < 0)
        return damaged(in, name);
    if (children)
        *children = facts.nlinks;
    return BCI_OK;
}

static bci_status measure(const reading *in, item *it, hsize_t stored) {
    hsize_t sizes[2] = {1, 1};
    int rank = H5Sget_simple_extent_ndims(it->space);
    if (it->type < 0 || rank < 0 || rank > 2 || H5Sget_simple_extent_dims(it->space, sizes, NULL) < 0 ||
        H5Sget_simple_extent_type(it->space) == H5S_NULL || sizes[1] == 0 ||
        (double)sizes[0] * (double)sizes[1] * (double)H5Tget_size(it->type) > (double)stored * MAX_COMPRESSION)
        return damaged(in, it->name);
    it->rows = sizes[0];
    it->columns = sizes[1];
    return BCI_OK;
}

static bci_status open_attribute(reading *in, hid_t object, const char *name, item *it) {
    hid_t id = hdf5_keep(&in->h, H5Aopen(object, name, H5P_DEFAULT));
    *it = (item){name, id, hdf5_keep(&in->h, H5Aget_type(id)), hdf5_keep(&in->h, H5Aget_space(id)), true};
    return measure(in, it, H5Aget_storage_size(id));
}

static bci_status open_array(reading *in, hid_t group, const char *name, item *it) {
    hid_t id = open_child(in, group, name), layout = hdf5_keep(&in->h, H5Dget_create_plist(id));
    if (H5Pget_external_count(layout) != 0 || H5Pget_layout(layout) == H5D_VIRTUAL)
        return damaged(in, name);
    *it = (item){name, id, hdf5_keep(&in->h, H5Dget_type(id)), hdf5_keep(&in->h, H5Dget_space(id))};
    return measure(in, it, H5Dget_storage_size(id));
}

/* Reads a list of `count` values of `type` into memory that lasts as long as the scope. */
static bci_status read_list(reading *in, const item *it, hid_t type, size_t count, void *out) {
    size_t size = H5Tget_size(type);
    if (it->rows != count || it->columns != 1 || size == 0 || count > MAX_LIST_BYTES / size)
        return damaged(in, it->name);
    void *data = arena_alloc(&in->h.memory, count, size);
    if (!data)
        return fail_memory(in->err);
    memcpy(out, &data, sizeof data);
    if (count == 0)
        return BCI_OK;
    herr_t result =
        it->is_attribute ? H5Aread(it->id, type, data) : H5Dread(it->id, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, data);
    return result >= 0 ? BCI_OK : damaged(in, it->name);
}

/* We write texts of a fixed length; h5py writes them of variable length. */
static bci_status read_texts(reading *in, const item *it, size_t count, const char ***out) {
    if (H5Tget_class(it->type) != H5T_STRING)
        return damaged(in, it->name);
    char *packed;
    hid_t type = hdf5_keep(&in->h, H5Tcopy(it->type));
    TRY(read_list(in, it, type, count, &packed));
    bool variable = H5Tis_variable_str(type) > 0;
    size_t width = H5Tget_size(type);
    const char **texts = *out = ARENA_NEW(&in->h.memory, const char *, count);
    bool ok = texts != NULL;
    for (size_t i = 0; i < count; i++) {
        char *text = variable ? ((char **)packed)[i] : packed + i * width;
        size_t length = !variable ? strnlen(text, width) : text ? strlen(text) : 0;
        if (ok)
            texts[i] = arena_text_n(&in->h.memory, text, length);
        ok = ok && texts[i];
        if (variable)
            H5free_memory(text);
    }
    return ok ? BCI_OK : fail_memory(in->err);
}

static bci_status get_texts(reading *in, hid_t object, const char *name, size_t count, const char ***out) {
    item it;
    TRY(open_attribute(in, object, name, &it));
    return read_texts(in, &it, count, out);
}

static bci_status get_text(reading *in, hid_t object, const char *name, const char **out) {
    const char **texts;
    TRY(get_texts(in, object, name, 1, &texts));
    *out = arena_text(in->memory, texts[0]);
    return *out ? BCI_OK : fail_memory(in->err);
}

static bci_status get_number(reading *in, hid_t object, const char *name, double *out) {
    item it;
    double *number;
    TRY(open_attribute(in, object, name, &it));
    TRY(read_list(in, &it, H5T_NATIVE_DOUBLE, 1, &number));
    *out = *number;
    return BCI_OK;
}

static bci_status open_recording(reading *in, hid_t file, size_t index, hid_t *group) {
    char path[48];
    snprintf(path, sizeof path, DATASET_RECORDING, index + 1);
    return open_group(in, file, path, group, NULL);
}

/* Opening */

static herr_t note_key(hid_t group, const char *key, const H5A_info_t *facts, void *context) {
    (void)group, (void)facts;
    dataset *set = context;
    dataset_entry *entry = &set->entries[set->count];
    tag copy = {arena_text(&set->memory, key), ""};
    if (!copy.key || entry->tag_count == MAX_TAGS ||
        !arena_grow(&set->memory, &entry->tags, entry->tag_count, sizeof copy))
        return -1;
    entry->tags[entry->tag_count++] = copy;
    return 0;
}

static bci_status read_entry(reading *in, dataset *set) {
    dataset_entry *entry = &set->entries[set->count];
    hid_t group, tags;
    TRY(open_recording(in, set->file, set->count, &group));
    TRY(get_text(in, group, "name", &entry->name));
    TRY(get_text(in, group, "sha256", &entry->sha256));
    TRY(open_group(in, group, "tags", &tags, NULL));
    if (H5Aiterate2(tags, H5_INDEX_NAME, H5_ITER_INC, NULL, note_key, set) < 0)
        return damaged(in, "tags");
    for (size_t i = 0; i < entry->tag_count; i++)
        TRY(get_text(in, tags, entry->tags[i].key, &entry->tags[i].value));
    return BCI_OK;
}

static bci_status check_format(reading *in, hid_t file) {
    const char *format = "";
    double version;
    if (H5Aexists(file, "format") != 0)
        TRY(get_text(in, file, "format", &format));
    if (strcmp(format, DATASET_FORMAT) != 0)
        return fail(in->err, "this HDF5 file was not made by `bci ingest`; save its array as NumPy or CSV instead");
    TRY(get_number(in, file, "version", &version));
    if (version > DATASET_VERSION)
        return fail(in->err, "the data set has format version %g, and this program reads up to %d; install a newer bci",
                    version, DATASET_VERSION);
    return version >= 1 ? BCI_OK : damaged(in, "version");
}

static bci_status read_contents(reading *in, dataset *set) {
    set->file = H5Fopen(set->path, H5F_ACC_RDONLY, hdf5_file_access(&in->h));
    if (set->file < 0 && errno == ENOMEM)
        return fail_memory(in->err);
    if (set->file < 0)
        return fail(in->err, "the data set is cut off, damaged or open for writing; restore it from a copy, or "
                             "ingest again");
    TRY(check_format(in, set->file));
    TRY(get_text(in, set->file, "credit", &set->credit));
    TRY(get_text(in, set->file, "licence", &set->licence));
    hid_t recordings;
    size_t count;
    TRY(open_group(in, set->file, "recordings", &recordings, &count));
    if (count < 1 || count > MAX_RECORDINGS)
        return fail(in->err, "it has %zu recordings; a data set may have 1 to %d", count, MAX_RECORDINGS);
    set->entries = ARENA_NEW(&set->memory, dataset_entry, count);
    if (!set->entries)
        return fail_memory(in->err);
    for (size_t open = in->h.count; set->count < count; set->count++) {
        bci_status status = read_entry(in, set);
        TRY(fail_at(in->err, status, "recording %zu", set->count + 1));
        hdf5_close_after(&in->h, open);
    }
    return BCI_OK;
}

bool dataset_probe(const char *path) {
    char head[8];
    if (span_is(span_of(path_extension(path)), ".nwb|.snirf")) /* other formats that are built on HDF5 */
        return false;
    return file_head(path, head, sizeof head) == sizeof head && memcmp(head, "\x89HDF\r\n\x1a\n", sizeof head) == 0;
}

bci_status dataset_open(const char *path, dataset **out, bci_error *err) {
    file_view file;
    TRY(file_open(path, &file, err)); /* for its messages */
    file_close(&file);
    if (!dataset_probe(path))
        return fail(err, "%s: this is no data set; make one with `bci ingest`", path);
    arena memory = {0};
    dataset *set = ARENA_NEW(&memory, dataset, 1);
    const char *copy = arena_text(&memory, path);
    if (!set || !copy) {
        arena_free(&memory);
        return fail_memory(err);
    }
    *set = (dataset){memory, copy};
    reading in = {.memory = &set->memory, .err = err};
    hdf5_begin(&in.h);
    bci_status status = read_contents(&in, set);
    hdf5_end(&in.h);
    if (status == BCI_OK)
        *out = set;
    else
        dataset_close(set);
    return fail_at(err, status, "%s", path);
}

void dataset_close(dataset *set) {
    if (!set)
        return;
    hdf5_scope h;
    hdf5_begin(&h);
    H5Fclose(set->file);
    hdf5_end(&h);
    arena_free(&set->memory);
}

/* Loading */

static bci_status read_rows(reading *in, const item *it, hid_t type, size_t first, size_t count, void *out) {
    size_t open = in->h.count;
    hsize_t start[] = {first, 0}, sizes[] = {count, it->columns};
    hid_t block = hdf5_keep(&in->h, H5Screate_simple(H5Sget_simple_extent_ndims(it->space), sizes, NULL));
    bool ok = H5Sselect_hyperslab(it->space, H5S_SELECT_SET, start, NULL, sizes, NULL) >= 0 &&
              H5Dread(it->id, type, block, it->space, H5P_DEFAULT, out) >= 0;
    hdf5_close_after(&in->h, open);
    return ok ? BCI_OK : damaged(in, it->name);
}

static bci_status open_stamps(reading *in, hid_t group, const char *name, size_t rows, item *it) {
    TRY(open_array(in, group, name, it));
    return it->rows == rows && it->columns == 1 ? BCI_OK : damaged(in, name);
}

static bci_status read_samples(reading *in, hid_t group, const item *samples, stream *s) {
    item times, arrivals;
    bool arrived = H5Lexists(group, "arrivals", H5P_DEFAULT) != 0;
    TRY(open_stamps(in, group, "times", samples->rows, &times));
    if (arrived)
        TRY(open_stamps(in, group, "arrivals", samples->rows, &arrivals));
    size_t most = BLOCK_BYTES / sizeof(float) / (s->channel_count + 4); /* the two stamps take as much as 4 values */
    most = samples->rows < most ? samples->rows : most;
    float *values = ARENA_NEW(&in->h.memory, float, most * s->channel_count);
    double *stamps = ARENA_NEW(&in->h.memory, double, 2 * most);
    if (!values || !stamps)
        return fail_memory(in->err);
    for (size_t first = 0; first < samples->rows; first += most) {
        size_t count = samples->rows - first < most ? samples->rows - first : most;
        TRY(read_rows(in, samples, H5T_NATIVE_FLOAT, first, count, values));
        TRY(read_rows(in, &times, H5T_NATIVE_DOUBLE, first, count, stamps));
        if (arrived)
            TRY(read_rows(in, &arrivals, H5T_NATIVE_DOUBLE, first, count, stamps + most));
        TRY(stream_append(s, values, stamps, arrived ? stamps + most : NULL, count, in->err));
    }
    return BCI_OK;
}

static bci_status read_bad(reading *in, hid_t group, stream *s) {
    if (H5Aexists(group, "bad") == 0)
        return BCI_OK;
    item it;
    double *bad;
    TRY(open_attribute(in, group, "bad", &it));
    TRY(read_list(in, &it, H5T_NATIVE_DOUBLE, s->channel_count, &bad));
    for (size_t c = 0; c < s->channel_count; c++)
        s->channels[c].bad = bad[c] != 0;
    return BCI_OK;
}

static bci_status read_stream(reading *in, hid_t group, recording *r) {
    item samples;
    const char *name, **names, **units, **kinds;
    double rate;
    stream *s;
    TRY(open_array(in, group, "samples", &samples));
    TRY(get_text(in, group, "name", &name));
    TRY(get_number(in, group, "rate", &rate));
    TRY(recording_add_stream(r, name, rate, samples.columns, &s, in->err));
    TRY(get_texts(in, group, "channels", s->channel_count, &names));
    TRY(get_texts(in, group, "units", s->channel_count, &units));
    TRY(get_texts(in, group, "kinds", s->channel_count, &kinds));
    for (size_t c = 0; c < s->channel_count; c++) {
        channel_kind kind = channel_kind_named(kinds[c]);
        if (kind == CHANNEL_KIND_COUNT)
            return damaged(in, "kinds");
        TRY(recording_set_channel(r, s, c, names[c], units[c], kind, in->err));
    }
    TRY(read_bad(in, group, s));
    return read_samples(in, group, &samples, s);
}

static bci_status read_streams(reading *in, hid_t parent, recording *r) {
    hid_t streams, group;
    size_t count = 0;
    TRY(open_group(in, parent, "streams", &streams, &count));
    for (size_t i = 0; i < count; i++) {
        char name[24];
        snprintf(name, sizeof name, "%zu", i + 1);
        bci_status status = open_group(in, streams, name, &group, NULL);
        if (status == BCI_OK)
            status = read_stream(in, group, r);
        TRY(fail_at(in->err, status, "stream %zu", i + 1));
    }
    return BCI_OK;
}

static bci_status read_events(reading *in, hid_t parent, recording *r) {
    hid_t group;
    item onset, duration, label;
    TRY(open_group(in, parent, "events", &group, NULL));
    TRY(open_array(in, group, "onset", &onset));
    TRY(open_array(in, group, "duration", &duration));
    TRY(open_array(in, group, "label", &label));
    double *onsets, *durations;
    const char **labels;
    TRY(read_list(in, &onset, H5T_NATIVE_DOUBLE, onset.rows, &onsets));
    TRY(read_list(in, &duration, H5T_NATIVE_DOUBLE, onset.rows, &durations));
    TRY(read_texts(in, &label, onset.rows, &labels));
    for (size_t i = 0; i < onset.rows; i++)
        TRY(recording_add_event(r, onsets[i], durations[i], labels[i], in->err));
    return BCI_OK;
}

static bci_status read_recording(reading *in, const dataset *set, size_t index, recording *r) {
    hid_t group;
    TRY(open_recording(in, set->file, index, &group));
    TRY(get_text(in, group, "reader", &r->format));
    TRY(get_number(in, group, "clock_start", &r->origin));
    TRY(get_number(in, group, "unix_start", &r->unix_start));
    if (!isfinite(r->origin) || isinf(r->unix_start))
        return damaged(in, isfinite(r->origin) ? "unix_start" : "clock_start");
    item notes;
    const char **warnings;
    TRY(open_attribute(in, group, "warnings", &notes));
    TRY(read_texts(in, &notes, notes.rows, &warnings));
    for (size_t i = 0; i < notes.rows; i++)
        TRY(recording_warn(r, in->err, "%s", warnings[i]));
    const dataset_entry *entry = &set->entries[index];
    for (size_t i = 0; i < entry->tag_count; i++)
        TRY(recording_set_tag(r, entry->tags[i].key, entry->tags[i].value, in->err));
    TRY(read_events(in, group, r));
    return read_streams(in, group, r);
}

bci_status dataset_load(const dataset *set, size_t index, recording **out, bci_error *err) {
    recording *r;
    TRY(recording_new(set->entries[index].name, &r, err));
    reading in = {.memory = &r->memory, .err = err};
    hdf5_begin(&in.h);
    bci_status status = read_recording(&in, set, index, r);
    hdf5_end(&in.h);
    if (status == BCI_OK)
        status = recording_finish(r, err);
    if (status == BCI_OK)
        *out = r;
    else
        recording_free(r);
    return fail_at(err, status, "%s: %s", set->path, set->entries[index].name);
}
