#include "core/signal/xdf/xdf.h"
#include "runtime/loop/source.h"

static bci_status run(source *s, const char *address, const cJSON *settings, bci_error *err) {
    (void)settings;
    if (!*address)
        return fail_usage(err, "name the recording: replay:FILE.xdf");
    recording *r;
    /* A file that is missing will not turn up as a device may, so no failure here asks for another try. */
    if (xdf_load(address, &r, err) != BCI_OK)
        return BCI_ERROR_INPUT;
    for (size_t i = 0; i < r->warning_count; i++)
        source_notice(s, "%s", r->warnings[i]);
    bci_status status = source_play(s, r, err);
    recording_free(r);
    return status;
}

const source_type source_replay = {
    .name = "replay",
    .usage = "replay:FILE.xdf",
    .summary = "a recording, in real time or at --speed; bci export makes XDF of any other",
    .run = run,
};
