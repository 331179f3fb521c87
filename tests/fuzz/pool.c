/* Pool files and arrays of labels: probing, parsing and labelling. Stretches that come out must not overlap. */
#include "toolkit/data/formats/label_file.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static bci_status label(const pool_file *p, recording *r, buffer *summary, bci_error *err) {
    stream *s;
    TRY(recording_add_stream(r, "signal", 0.01, 1, &s, err));
    TRY(stream_append_regular(s, (float[10]){0}, 5000, 0, 10, err));
    TRY(recording_finish(r, err));
    r->unix_start = 1.7e9;
    TRY(pool_apply(p, 0, r, summary, err));
    double end = -1e13;
    for (const event *e = r->events; e < r->events + r->event_count; e++)
        if (e->duration > 1e-5) {
            if (e->onset < end - 1e-3)
                abort();
            end = e->onset + e->duration;
        }
    return BCI_OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    file_view file = {"fuzz", data, size};
    bci_error err;
    pool_file p = {0};
    buffer summary = {0};
    recording *r = NULL;
    pool_probe(&file);
    if (label_file_parse(&file, &p, &err) == BCI_OK && recording_new("fuzz", &r, &err) == BCI_OK)
        label(&p, r, &summary, &err);
    recording_free(r);
    buffer_free(&summary);
    pool_free(&p);
    return 0;
}
