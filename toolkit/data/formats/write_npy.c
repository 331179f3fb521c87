/* A float32 array of samples by channels. The header is Python, so a comment in it can mark simulated data. */
#include "toolkit/data/formats/reader.h"
#include "toolkit/data/formats/writers.h"

enum { HEADER_SIZE = 128 }; /* NumPy aligns the values to 64 bytes */

bci_status write_npy(recording *r, const output *out, bci_error *err) {
    if (r->stream_count == 0)
        return fail(err, "there is no signal to put in an array; write the events as CSV");
    const stream *s = r->streams[0];
    char header[HEADER_SIZE];
    snprintf(header, sizeof header, "{'descr': '<f4', 'fortran_order': False, 'shape': (%zu, %zu), }%s", s->samples,
             s->channel_count, recording_tag(r, "simulated") ? " # simulated" : "");
    fprintf(out->stream, "\x93NUMPY%c%c%c%c%-*s\n", 1, 0, HEADER_SIZE - 10, 0, HEADER_SIZE - 11, header);
    size_t gaps = 0;
    for (size_t first = 0; first < s->samples; first += RELEASE_SAMPLES) {
        size_t count = s->samples - first < RELEASE_SAMPLES ? s->samples - first : RELEASE_SAMPLES;
        if (fwrite(s->values + first * s->channel_count, s->channel_count * sizeof(float), count, out->stream) != count)
            return fail_errno(err, "cannot write it");
        for (size_t i = first; i < first + count; i++)
            gaps += i > 0 && is_gap(s->times[i - 1], s->times[i], s->rate);
        stream_release(s, first);
    }
    for (size_t c = 0; c < s->channel_count; c++)
        if (s->channels[c].bad)
            TRY(recording_warn(r, err, "an array cannot mark a channel as bad; read it with --bad-channels ch%zu",
                               c + 1));
    return recording_warn(r, err,
                          "the array is %zu samples by %zu channels; it does not hold their rate (%.10g Hz), names "
                          "or units, nor events (%zu) or gaps (%zu)",
                          s->samples, s->channel_count, s->rate, r->event_count, gaps);
}
