/* A sink of its own, so that a slow disk never holds up the drone's commands. */
#include "core/os/path.h"
#include "runtime/loop/sink.h"

#include <errno.h>
#include <stdio.h>

static bci_status open_sink(sink *s, bci_error *err) {
    if (!*s->address)
        return fail_usage(err, "name the file: video:FILE.h264");
    s->wants = MESSAGE_VIDEO;
    s->data = fopen(s->address, "wbxe");
    if (!s->data && errno == EEXIST)
        return fail(err, "%s: it exists, and a video is never overwritten; choose another name", s->address);
    return s->data ? BCI_OK : fail_errno(err, "%s: cannot write it", s->address);
}

static bci_status take(sink *s, const message *m, bci_error *err) {
    return fwrite(m->video.bytes, 1, m->video.size, s->data) == m->video.size
               ? BCI_OK
               : fail_errno(err, "%s: cannot write it", s->address);
}

static bci_status tick(sink *s, bci_error *err) {
    return fflush(s->data) == 0 ? BCI_OK : fail_errno(err, "%s: cannot write it", s->address);
}

static bci_status close_sink(sink *s, bci_error *err) {
    if (s->data && ftell(s->data) == 0) {
        file_remove(s->address);
        loop_notice(s->loop, "video: none came from a drone, so %s was not kept", s->address);
    }
    return !s->data || fclose(s->data) == 0 ? BCI_OK : fail_errno(err, "%s: cannot write it", s->address);
}

const sink_type sink_video = {
    .name = "video",
    .usage = "video:FILE.h264",
    .summary = "the drone's camera, as it comes",
    .flags = SINK_PATIENT,
    .open = open_sink,
    .take = take,
    .tick = tick,
    .close = close_sink,
};
