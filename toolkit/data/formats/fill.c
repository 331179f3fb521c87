#include "toolkit/data/formats/fill.h"

enum { BLOCK_VALUES = 8 * MAX_CHANNELS };

bci_status stream_fill(stream *s, sample_source source, bci_error *err) {
    float block[BLOCK_VALUES];
    size_t width = s->channel_count, most = BLOCK_VALUES / width;
    for (size_t done = 0; done < source.count; done += most) {
        size_t rows = source.count - done < most ? source.count - done : most, before = s->samples;
        for (size_t i = 0; i < rows; i++)
            source.get(source.context, done + i, block + i * width);
        TRY(stream_append_regular(s, block, source.delay, before, rows, err));
        if (source.file && before * width >> 21 != s->samples * width >> 21)
            file_release(source.file, source.file->size);
    }
    return BCI_OK;
}
