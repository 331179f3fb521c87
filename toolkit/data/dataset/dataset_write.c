/* Texts have a fixed length, since HDF5 keeps those of variable length in a heap that has no checksum. */
#include "core/base/buffer.h"
#include "toolkit/data/dataset/dataset.h"
#include "toolkit/data/hdf5/lock.h"
#include "toolkit/data/hdf5/scope.h"

#include <errno.h>
#include <string.h>

/* An array of up to COMPACT_BYTES lies in its own header, and is covered by the header's checksum. */
enum { CHUNK_BYTES = 1 << 19, RELEASE_CHUNKS = 16, COMPACT_BYTES = 60000, MAX_TEXT_BYTES = 1 << 30, SINGLE = -1 };

/* `columns` is 0 for a list. */
typedef struct array {
    const char *name;
    hid_t type;
    const void *data;
    size_t rows, columns;
} array;

/* Objects get no time of writing, so that the same input gives the same bytes. */
static hid_t untimed(hdf5_scope *h, hid_t kind) {
    hid_t creation = hdf5_keep(h, H5Pcreate(kind));
    return H5Pset_obj_track_times(creation, false) >= 0 ? creation : -1;
}

static hid_t add_group(hdf5_scope *h, hid_t parent, const char *name) {
    hid_t creation = untimed(h, H5P_GROUP_CREATE);
    return hdf5_keep(h, H5Gcreate2(parent, name, H5P_DEFAULT, creation, H5P_DEFAULT));
}

/* `count` is SINGLE for a scalar. */
static bool put_attribute(hdf5_scope *h, hid_t object, const char *name, hid_t type, const void *data, long count) {
    hsize_t size = (hsize_t)count;
    hid_t space = hdf5_keep(h, count == SINGLE ? H5Screate(H5S_SCALAR) : H5Screate_simple(1, &size, NULL));
    return H5Awrite(hdf5_keep(h, H5Acreate2(object, name, type, space, H5P_DEFAULT, H5P_DEFAULT)), type, data) >= 0;
}

static bool put_text(hdf5_scope *h, hid_t object, const char *name, const char *text) {
    return put_attribute(h, object, name, hdf5_text_type(h, strlen(text) + 1), text, SINGLE);
}

static bool put_number(hdf5_scope *h, hid_t object, const char *name, double number) {
    return put_attribute(h, object, name, H5T_NATIVE_DOUBLE, &number, SINGLE);
}

/* Lays texts side by side at one width. The array's type is negative if that fails. */
static array pack_texts(hdf5_scope *h, const char *name, const char *const *texts, size_t count) {
    size_t width = 1;
    for (size_t i = 0; i < count; i++)
        width = strlen(texts[i]) < width ? width : strlen(texts[i]) + 1;
    char *packed = count * width <= MAX_TEXT_BYTES ? arena_alloc(&h->memory, count, width) : NULL;
    if (!packed) {
        errno = ENOMEM;
        return (array){name, -1};
    }
    for (size_t i = 0; i < count; i++)
        memcpy(packed + i * width, texts[i], strlen(texts[i]) + 1);
    return (array){name, hdf5_text_type(h, width), packed, count};
}

static bool put_texts(hdf5_scope *h, hid_t object, const char *name, const char *const *texts, size_t count) {
    array packed = pack_texts(h, name, texts, count);
    return put_attribute(h, object, name, packed.type, packed.data, (long)count);
}

/* Fletcher's checksum as HDF5 defines it, over big-endian words; `size` is even. Summing in lanes lets the compiler
 * use vectors, which is several times as fast as the library's own filter. */
static uint32_t fletcher32(const uint8_t *data, size_t size) {
    enum { LANES = 16, ROUNDS = 256 }; /* few enough rounds for the sums to fit in 32 bits */
    uint64_t low = 0, high = 0, any = 0;
    size_t words = size / 2, at = 0;
    for (; words - at >= LANES * ROUNDS; at += LANES * ROUNDS) {
        uint32_t sums[LANES] = {0}, sums_of_sums[LANES] = {0};
        for (size_t round = 0; round < ROUNDS; round++) {
            uint16_t word[LANES];
            memcpy(word, data + 2 * (at + round * LANES), sizeof word);
            for (size_t lane = 0; lane < LANES; lane++) {
                sums[lane] += (uint16_t)(word[lane] << 8 | word[lane] >> 8);
                sums_of_sums[lane] += sums[lane];
            }
        }
        high += low * LANES * ROUNDS;
        for (size_t lane = 0; lane < LANES; lane++) {
            low += sums[lane];
            high += (uint64_t)LANES * sums_of_sums[lane] - lane * sums[lane];
        }
        any |= low;
        low %= 65535;
        high %= 65535;
    }
    for (; at < words; at++) {
        low += (unsigned)data[2 * at] << 8 | data[2 * at + 1];
        high += low;
    }
    /* In ones' complement, only zeros sum to 0. */
    return any | low ? (uint32_t)((high + 65534) % 65535 + 1) << 16 | (uint32_t)((low + 65534) % 65535 + 1) : 0;
}

/* `from` is the stream that the array belongs to, whose pages are released on the way, or NULL. */
static bool write_chunks(hdf5_scope *h, hid_t set, array a, size_t row_bytes, size_t chunk_rows, const stream *from) {
    size_t size = chunk_rows * row_bytes;
    uint8_t *chunk = arena_alloc(&h->memory, size + sizeof(uint32_t), 1);
    for (size_t first = 0; chunk && first < a.rows; first += chunk_rows) {
        size_t used = (a.rows - first < chunk_rows ? a.rows - first : chunk_rows) * row_bytes;
        memcpy(chunk, (const char *)a.data + first * row_bytes, used);
        memset(chunk + used, 0, size - used);
        uint32_t checksum = fletcher32(chunk, size);
        memcpy(chunk + size, &checksum, sizeof checksum);
        if (H5Dwrite_chunk(set, H5P_DEFAULT, 0, (hsize_t[]){first, 0}, size + sizeof checksum, chunk) < 0)
            return false;
        if (from && first / chunk_rows % RELEASE_CHUNKS == RELEASE_CHUNKS - 1)
            stream_release(from, first);
    }
    if (from)
        stream_release(from, from->samples);
    return chunk != NULL;
}

static bool put_array(hdf5_scope *h, hid_t group, array a, const stream *from) {
    if (a.type < 0)
        return false;
    int rank = a.columns > 0 ? 2 : 1;
    size_t row_bytes = H5Tget_size(a.type) * (a.columns > 0 ? a.columns : 1), bytes = a.rows * row_bytes;
    /* Chunks of equal size leave little padding in the last; an even number of rows makes whole words. */
    size_t chunk_rows = a.rows / (bytes / CHUNK_BYTES + 1) / 2 * 2 + 2;
    bool compact = bytes <= COMPACT_BYTES, direct = chunk_rows <= a.rows;
    hid_t layout = untimed(h, H5P_DATASET_CREATE);
    bool ok = compact ? H5Pset_layout(layout, H5D_COMPACT) >= 0
                      : H5Pset_chunk(layout, rank, (hsize_t[]){direct ? chunk_rows : a.rows, a.columns}) >= 0 &&
                            H5Pset_fletcher32(layout) >= 0;
    hid_t space = ok ? hdf5_keep(h, H5Screate_simple(rank, (hsize_t[]){a.rows, a.columns}, NULL)) : -1;
    hid_t set = hdf5_keep(h, H5Dcreate2(group, a.name, a.type, space, H5P_DEFAULT, layout, H5P_DEFAULT));
    if (set < 0 || a.rows == 0)
        return set >= 0;
    if (!compact && direct)
        return write_chunks(h, set, a, row_bytes, chunk_rows, from);
    return H5Dwrite(set, a.type, H5S_ALL, H5S_ALL, H5P_DEFAULT, a.data) >= 0;
}

static bool put_segments(hdf5_scope *h, hid_t group, const stream *s) {
    buffer bounds = {0};
    for (size_t i = 1, first = 0; i <= s->samples; i++) {
        if (i == s->samples || is_gap(s->times[i - 1], s->times[i], s->rate)) {
            buffer_add(&bounds, (int64_t[]){(int64_t)first, (int64_t)i}, 2 * sizeof(int64_t));
            first = i;
        }
        if (i % (1 << 19) == 0)
            stream_release(s, i);
    }
    array a = {"segments", H5T_NATIVE_INT64, bounds.data, bounds.size / (2 * sizeof(int64_t)), 2};
    bool ok = !bounds.failed && put_array(h, group, a, NULL);
    buffer_free(&bounds);
    return ok;
}

/* A program that knows only version 1 would train on the bad channels, so the file gets a version that it refuses. */
static bool put_bad(hdf5_scope *h, hid_t group, const stream *s) {
    int bad[MAX_CHANNELS], any = 0;
    for (size_t c = 0; c < s->channel_count; c++)
        any |= bad[c] = s->channels[c].bad;
    if (!any)
        return true;
    hid_t root = hdf5_keep(h, H5Gopen2(group, "/", H5P_DEFAULT));
    return put_attribute(h, group, "bad", H5T_NATIVE_INT, bad, (long)s->channel_count) &&
           H5Awrite(hdf5_keep(h, H5Aopen(root, "version", H5P_DEFAULT)), H5T_NATIVE_INT, &(int){DATASET_VERSION}) >= 0;
}

static bool put_stream(hdf5_scope *h, hid_t group, const stream *s) {
    size_t count = s->channel_count;
    const char **names = ARENA_NEW(&h->memory, const char *, 3 * count);
    if (!names)
        return false;
    const char **units = names + count, **kinds = units + count;
    for (size_t c = 0; c < count; c++) {
        names[c] = s->channels[c].name;
        units[c] = s->channels[c].unit;
        kinds[c] = channel_kind_name(s->channels[c].kind);
    }
    return put_text(h, group, "name", s->name) && put_number(h, group, "rate", s->rate) &&
           put_texts(h, group, "channels", names, count) && put_texts(h, group, "units", units, count) &&
           put_texts(h, group, "kinds", kinds, count) && put_bad(h, group, s) &&
           put_array(h, group, (array){"samples", H5T_NATIVE_FLOAT, s->values, s->samples, count}, s) &&
           put_array(h, group, (array){"times", H5T_NATIVE_DOUBLE, s->times, s->samples}, s) &&
           (!s->arrivals || put_array(h, group, (array){"arrivals", H5T_NATIVE_DOUBLE, s->arrivals, s->samples}, s)) &&
           put_segments(h, group, s);
}

static bool put_events(hdf5_scope *h, hid_t group, const recording *r) {
    size_t count = r->event_count;
    double *onsets = ARENA_NEW(&h->memory, double, count), *durations = ARENA_NEW(&h->memory, double, count);
    const char **labels = ARENA_NEW(&h->memory, const char *, count);
    if (!onsets || !durations || !labels)
        return false;
    for (size_t i = 0; i < count; i++) {
        onsets[i] = r->events[i].onset;
        durations[i] = r->events[i].duration;
        labels[i] = r->events[i].label;
    }
    return put_array(h, group, (array){"onset", H5T_NATIVE_DOUBLE, onsets, count}, NULL) &&
           put_array(h, group, (array){"duration", H5T_NATIVE_DOUBLE, durations, count}, NULL) &&
           put_array(h, group, pack_texts(h, "label", labels, count), NULL);
}

static bool put_recording(hdf5_scope *h, hid_t group, const recording *r) {
    bool ok = put_text(h, group, "reader", r->format) && put_number(h, group, "clock_start", r->origin) &&
              put_number(h, group, "unix_start", r->unix_start) &&
              put_texts(h, group, "warnings", r->warnings, r->warning_count) &&
              put_events(h, add_group(h, group, "events"), r);
    hid_t tags = add_group(h, group, "tags"), streams = add_group(h, group, "streams");
    for (size_t i = 0; ok && i < r->tag_count; i++)
        ok = put_text(h, tags, r->tags[i].key, r->tags[i].value);
    for (size_t i = 0; ok && i < r->stream_count; i++) {
        char name[24];
        snprintf(name, sizeof name, "%zu", i + 1);
        ok = put_stream(h, add_group(h, streams, name), r->streams[i]);
    }
    return ok && tags >= 0 && streams >= 0;
}

/* Ends the scope. */
static bci_status conclude(hdf5_scope *h, const dataset_writer *w, bool ok, bci_error *err) {
    ok = ok && hdf5_close_after(h, 0);
    if (!ok)
        hdf5_skip_cleanup();
    const char *cause = hdf5_cause(h);
    hdf5_end(h);
    return ok ? BCI_OK : fail_system(err, "%s: cannot write it: %s; nothing was changed", w->out.path, cause);
}

bci_status dataset_create(const char *path, const char *credit, const char *licence, dataset_writer *w,
                          bci_error *err) {
    *w = (dataset_writer){0};
    TRY(output_open(path, &w->out, err));
    hdf5_scope h;
    hdf5_begin(&h);
    hid_t file = w->file =
        H5Fcreate(w->out.temporary, H5F_ACC_TRUNC, untimed(&h, H5P_FILE_CREATE), hdf5_file_access(&h));
    bool ok = file >= 0 && put_text(&h, file, "format", DATASET_FORMAT) &&
              put_attribute(&h, file, "version", H5T_NATIVE_INT, &(int){1}, SINGLE) &&
              put_text(&h, file, "credit", credit) && put_text(&h, file, "licence", licence) &&
              add_group(&h, file, "recordings") >= 0;
    bci_status status = conclude(&h, w, ok, err);
    return status == BCI_OK ? status : dataset_finish(w, status, err);
}

bci_status dataset_add(dataset_writer *w, const recording *r, const char *name, const char *sha256, bci_error *err) {
    char path[48];
    snprintf(path, sizeof path, DATASET_RECORDING, ++w->count);
    hdf5_scope h;
    hdf5_begin(&h);
    hid_t group = add_group(&h, w->file, path);
    bool ok = put_text(&h, group, "name", name) && put_text(&h, group, "sha256", sha256) && put_recording(&h, group, r);
    return conclude(&h, w, ok, err);
}

bci_status dataset_finish(dataset_writer *w, bci_status status, bci_error *err) {
    hdf5_scope h;
    hdf5_begin(&h);
    bci_status closed = conclude(&h, w, H5Fclose(w->file) >= 0, status == BCI_OK ? err : NULL);
    return output_close(&w->out, status == BCI_OK ? closed : status, err);
}
