#include "toolkit/data/formats/fif_tags.h"

#include <math.h>
#define ZLIB_CONST
#include <zlib.h>

enum { TAG_HEADER = 16, MAX_DEPTH = 32, GZIP = 16 + MAX_WBITS };
enum { BLOCK_START = 104, BLOCK_END = 105, BLOCK_REFERENCE = 118, REFERENCE_ROLE = 115, REFERENCE_NAME = 118 };
enum { TYPE_SHORT = 2, TYPE_INT = 3, TYPE_FLOAT = 4, TYPE_DOUBLE = 5, TYPE_PACKED_SHORT = 16, MATRIX = 0x40000000 };

static bool is_gzip(const file_view *file) {
    return file->size >= 3 && memcmp(file->data, "\x1f\x8b\x08", 3) == 0;
}

bool fif_recognise(const file_view *file) {
    static const uint8_t identity[] = {0, 0, 0, 100, 0, 0, 0, 31};
    uint8_t head[sizeof identity] = {0};
    z_stream z = {.next_in = file->data,
                  .avail_in = file->size < 4096 ? (uInt)file->size : 4096,
                  .next_out = head,
                  .avail_out = sizeof head};
    if (is_gzip(file) && inflateInit2(&z, GZIP) == Z_OK) {
        (void)inflate(&z, Z_SYNC_FLUSH);
        inflateEnd(&z);
    } else if (file->size >= sizeof head) {
        memcpy(head, file->data, sizeof head);
    }
    return memcmp(head, identity, sizeof head) == 0;
}

static bci_status pour(z_stream *z, const file_view *file, fif_tags *f, bci_error *err) {
    uint8_t block[1 << 15];
    for (int result = Z_OK; result == Z_OK;) {
        size_t done = (size_t)(z->next_in - file->data), left = file->size - done;
        z->avail_in = left < sizeof block ? (uInt)left : sizeof block;
        z->next_out = block;
        z->avail_out = sizeof block;
        result = inflate(z, Z_SYNC_FLUSH);
        if (result == Z_MEM_ERROR)
            return fail_memory(err);
        if (result == Z_DATA_ERROR)
            return fail(err, "byte %td: the compressed data are damaged; copy the file again", z->next_in - file->data);
        if (z->avail_out < sizeof block)
            TRY(spool_append(&f->unpacked, block, sizeof block - z->avail_out, err));
        f->cut_off = result != Z_STREAM_END;
    }
    void *data;
    TRY(spool_data(&f->unpacked, &data, err));
    f->file = (file_view){.path = file->path, .data = data, .size = f->unpacked.size};
    return BCI_OK;
}

static bci_status unpack(const file_view *file, fif_tags *f, bci_error *err) {
    z_stream z = {.next_in = file->data};
    if (inflateInit2(&z, GZIP) != Z_OK)
        return fail_memory(err);
    bci_status status = pour(&z, file, f, err);
    inflateEnd(&z);
    return status;
}

double fif_decode(const uint8_t *at, number_type type) {
    uint8_t turned[8] = {0};
    for (size_t i = 0, size = number_size(type); i < size; i++)
        turned[i] = at[size - 1 - i];
    return bytes_number(turned, type);
}

static int32_t integer_at(const uint8_t *at) {
    return (int32_t)fif_decode(at, NUMBER_INT32);
}

/* A tag is its kind, type and size, the place of the next tag (0: straight after it, -1: none), and its data. */
static bci_status follow_chain(fif_tags *f, bci_error *err) {
    int32_t open[MAX_DEPTH + 2] = {0};
    size_t depth = 1, total = f->file.size, visited = 0;
    for (size_t at = 0; at + TAG_HEADER <= total;) {
        const uint8_t *header = f->file.data + at;
        int32_t size = integer_at(header + 8), next = integer_at(header + 12);
        if (size < 0 || next < -1)
            return fail(err, "byte %zu: a tag has a negative size or place; the file is damaged, so copy it again", at);
        size_t room = total - at - TAG_HEADER;
        fif_tag t = {.kind = integer_at(header),
                     .type = integer_at(header + 4),
                     .block = open[depth],
                     .parent = open[depth - 1],
                     .data = header + TAG_HEADER,
                     .size = (size_t)size < room ? (size_t)size : room,
                     .place = at};
        if ((visited += TAG_HEADER + t.size) > total)
            return fail(err, "byte %zu: the tags lead in a circle; the file is damaged, so copy it again", at);
        if (t.kind == BLOCK_START && depth > MAX_DEPTH)
            return fail(err, "byte %zu: blocks are nested more than %d deep, which is the limit", at, MAX_DEPTH);
        if (t.kind == BLOCK_START && t.size >= 4)
            open[++depth] = integer_at(t.data);
        depth -= t.kind == BLOCK_END && depth > 1;
        if (!arena_grow(&f->memory, &f->tags, f->count, sizeof *f->tags))
            return fail_memory(err);
        f->tags[f->count++] = t;
        if (next == -1)
            break;
        at = next > 0 ? (size_t)next : at + TAG_HEADER + (size_t)size;
    }
    f->cut_off |= depth > 1;
    return BCI_OK;
}

bci_status fif_tags_read(const file_view *file, fif_tags *out, bci_error *err) {
    *out = (fif_tags){.file = *file};
    if (!fif_recognise(file))
        return fail(err, "byte 0: this is not a FIF file");
    if (is_gzip(file))
        TRY(unpack(file, out, err));
    return follow_chain(out, err);
}

void fif_tags_free(fif_tags *f) {
    spool_free(&f->unpacked);
    arena_free(&f->memory);
}

const fif_tag *fif_find(const fif_tags *f, int32_t block, int32_t kind) {
    for (size_t i = 0; i < f->count; i++)
        if (f->tags[i].block == block && f->tags[i].kind == kind)
            return &f->tags[i];
    return NULL;
}

bool fif_number_type(const fif_tag *t, number_type *type) {
    int32_t code = t->type & ~MATRIX;
    *type = code == TYPE_INT      ? NUMBER_INT32
            : code == TYPE_FLOAT  ? NUMBER_FLOAT32
            : code == TYPE_DOUBLE ? NUMBER_FLOAT64
                                  : NUMBER_INT16;
    return (code >= TYPE_SHORT && code <= TYPE_DOUBLE) || code == TYPE_PACKED_SHORT;
}

double fif_number(const fif_tag *t, size_t index) {
    number_type type;
    return t && fif_number_type(t, &type) && index < t->size / number_size(type)
               ? fif_decode(t->data + index * number_size(type), type)
               : NAN;
}

static const fif_tag *part_with_role(const fif_tags *f, int wanted) {
    double role = NAN;
    for (size_t i = 0; i < f->count; i++) {
        const fif_tag *t = &f->tags[i];
        if (t->block == BLOCK_REFERENCE && t->kind == REFERENCE_ROLE)
            role = fif_number(t, 0);
        if (t->block == BLOCK_REFERENCE && t->kind == REFERENCE_NAME && role == wanted)
            return t;
    }
    return NULL;
}

const fif_tag *fif_previous_part(const fif_tags *f) {
    return part_with_role(f, 1);
}

const fif_tag *fif_next_part(const fif_tags *f) {
    return part_with_role(f, 2);
}

bool fif_is_later_part(const file_view *file) {
    fif_tags f;
    bci_error ignored;
    bool later = fif_tags_read(file, &f, &ignored) == BCI_OK && fif_previous_part(&f);
    fif_tags_free(&f);
    return later;
}

bool fif_names_later_part(const char *path) {
    file_view file;
    if (!strstr(path_name(path), ".fif") || file_open(path, &file, NULL) != BCI_OK)
        return false;
    bool later = fif_is_later_part(&file);
    file_close(&file);
    return later;
}
