#include "toolkit/data/formats/writer.h"

#include "core/base/ascii.h"
#include "core/signal/xdf/xdf.h"
#include "toolkit/data/formats/writers.h"

static bci_status write_xdf(recording *r, const output *out, bci_error *err) {
    return xdf_write(r, out->stream, err);
}

static format_writer *writer_for(const char *path) {
    static const struct {
        const char *extension;
        format_writer *write;
    } writers[] = {{".xdf", write_xdf}, {".edf", write_edf}, {".csv", write_csv}, {".npy", write_npy}};
    for (size_t i = 0; i < COUNT_OF(writers); i++)
        if (same_any_case(path_extension(path), writers[i].extension))
            return writers[i].write;
    return NULL;
}

bci_status recording_check_output(const char *path, bci_error *err) {
    return writer_for(path) ? BCI_OK : fail_usage(err, "%s: the name must end in .xdf, .edf, .csv or .npy", path);
}

bci_status recording_write(recording *r, const char *path, bci_error *err) {
    format_writer *write = writer_for(path);
    if (!write)
        return recording_check_output(path, err);
    if (r->stream_count > 1 && (write == write_csv || write == write_npy))
        TRY(recording_warn(
            r, err,
            "only \"%s\" was written, the first of %zu streams; XDF and EDF hold all, and `bci export --stream` "
            "takes any one from those",
            r->streams[0]->name, r->stream_count));
    output out;
    TRY(output_open(path, &out, err));
    bci_status status = write(r, &out, err);
    return output_close(&out, fail_at(err, status, "%s", path), err);
}
