/* WAV, through libsndfile. Values are as stored, since the file has no unit. Cue points become events. */
#include "core/base/bytes.h"
#include "core/os/mutex.h"
#include "core/signal/text/text.h"
#include "toolkit/data/formats/reader.h"

#include <sndfile.h>

enum { BLOCK_VALUES = 8 * MAX_CHANNELS, PLAIN_HEADER = 44 };

typedef struct cursor {
    const file_view *file;
    sf_count_t at;
} cursor;

static int probe(const file_view *file) {
    const char *at = (const char *)file->data;
    return file->size >= 12 && span_is((span){at, 4}, "RIFF|RIFX|RF64") && memcmp(at + 8, "WAVE", 4) == 0
               ? PROBE_CERTAIN
               : PROBE_NO;
}

static sf_count_t cursor_size(void *context) {
    return (sf_count_t)((const cursor *)context)->file->size;
}

static sf_count_t cursor_tell(void *context) {
    return ((const cursor *)context)->at;
}

static sf_count_t cursor_seek(sf_count_t offset, int whence, void *context) {
    cursor *c = context;
    sf_count_t base = whence == SEEK_SET ? 0 : whence == SEEK_CUR ? c->at : cursor_size(c);
    return offset < -base || offset > INT64_MAX - base ? -1 : (c->at = base + offset);
}

static sf_count_t cursor_read(void *to, sf_count_t count, void *context) {
    cursor *c = context;
    sf_count_t left = cursor_size(c) - c->at;
    count = count < left ? count : left;
    if (count <= 0)
        return 0;
    memcpy(to, c->file->data + c->at, (size_t)count);
    if (c->at >> 23 != (c->at + count) >> 23)
        file_release(c->file, (size_t)c->at);
    c->at += count;
    return count;
}

static bci_status read_cues(SNDFILE *sound, double rate, recording *r, bci_error *err) {
    uint32_t count = 0;
    if (!sf_command(sound, SFC_GET_CUE_COUNT, &count, sizeof count))
        return sf_get_chunk_iterator(sound, &(SF_CHUNK_INFO){.id = "cue ", .id_size = 4})
                   ? recording_warn(r, err, "its cue points are damaged or more than 2500, and were left out")
                   : BCI_OK;
    struct {
        uint32_t count;
        SF_CUE_POINT points[];
    } * cues;
    size_t size = sizeof *cues + count * sizeof(SF_CUE_POINT);
    if (!(cues = arena_alloc(&r->memory, 1, size)))
        return fail_memory(err);
    sf_command(sound, SFC_GET_CUE, cues, (int)size);
    for (size_t i = 0; i < cues->count; i++) {
        const SF_CUE_POINT *cue = &cues->points[i];
        const char *label = text_from_bytes(&r->memory, cue->name, sizeof cue->name);
        if (!label)
            return fail_memory(err);
        TRY(recording_add_event(r, cue->sample_offset / rate, 0, *label ? label : "cue", err));
    }
    return BCI_OK;
}

/* The size of the whole file, by its header. */
static double stated_size(const file_view *file) {
    const uint8_t *at = file->data;
    return 8 + (at[1] == 'F' && file->size >= 28 ? bytes_number(at + 20, NUMBER_UINT64)
                : at[3] == 'X'                   ? bytes_number((uint8_t[]){at[7], at[6], at[5], at[4]}, NUMBER_UINT32)
                                                 : bytes_number(at + 4, NUMBER_UINT32));
}

static bci_status read_sound(SNDFILE *sound, const SF_INFO *info, const file_view *file, recording *r, bci_error *err) {
    stream *s;
    TRY(recording_add_stream(r, "signal", info->samplerate, (size_t)info->channels, &s, err));
    sf_command(sound, SFC_SET_NORM_FLOAT, NULL, SF_FALSE);
    float block[BLOCK_VALUES];
    for (sf_count_t rows; (rows = sf_readf_float(sound, block, BLOCK_VALUES / info->channels)) > 0;)
        TRY(stream_append_regular(s, block, 0, s->samples, (size_t)rows, err));
    if (s->samples == 0 && file->size > PLAIN_HEADER && stated_size(file) + 1 < (double)file->size)
        return fail(err, "its header counts no samples, as when the recorder did not close it; repair a copy with "
                         "sox --ignore-length");
    if (stated_size(file) > (double)file->size + 1) /* the byte that pads it to an even size is often missing */
        TRY(recording_warn(r, err, "the file is cut off at byte %zu of %.0f; its %zu whole samples were read",
                           file->size, stated_size(file), s->samples));
    return read_cues(sound, s->rate, r, err);
}

static bci_status read_wav(const file_view *file, const cJSON *options, recording *r, bci_error *err) {
    (void)options;
    if (probe(file) == PROBE_NO)
        return fail(err, "byte 0: this is not a WAV file");
    static mutex opening = MUTEX_INITIALIZER; /* libsndfile keeps the cause of a failed open in a global */
    SF_VIRTUAL_IO io = {.get_filelen = cursor_size, .seek = cursor_seek, .read = cursor_read, .tell = cursor_tell};
    cursor c = {.file = file};
    SF_INFO info = {0};
    mutex_lock(&opening);
    SNDFILE *sound = sf_open_virtual(&io, SFM_READ, &info, &c);
    bci_status status =
        sound ? BCI_OK : fail(err, "its WAV header is damaged or cut off (%s); copy it again", sf_strerror(NULL));
    mutex_unlock(&opening);
    TRY(status);
    status = read_sound(sound, &info, file, r, err);
    sf_close(sound);
    return status;
}

const reader reader_wav = {.name = "wav", .summary = "WAV", .probe = probe, .read = read_wav};
