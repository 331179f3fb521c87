/* XDF is read in core/signal/xdf, which the runtime shares. */
#include "core/signal/xdf/xdf.h"

#include "toolkit/data/formats/reader.h"

#include <string.h>

static int probe(const file_view *file) {
    return file->size >= 4 && memcmp(file->data, "XDF:", 4) == 0 ? PROBE_CERTAIN : PROBE_NO;
}

static bci_status read_xdf(const file_view *file, const cJSON *options, recording *r, bci_error *err) {
    return xdf_read(file, settings_get(options, "unit"), r, err);
}

const reader reader_xdf = {"xdf", "XDF, from LabRecorder or bci-runtime", probe, read_xdf};
