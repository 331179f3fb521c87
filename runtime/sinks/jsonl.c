#include "core/os/overwrite.h"
#include "runtime/loop/sink.h"

#include <stdio.h>
#include <stdlib.h>

typedef struct jsonl {
    FILE *file;
    buffer line;
} jsonl;

static bci_status fail_write(const sink *s, bci_error *err) {
    return fail_errno(err, "cannot write to %s", *s->address ? s->address : "standard output");
}

static bci_status open_sink(sink *s, bci_error *err) {
    jsonl *j = s->data = calloc(1, sizeof *j);
    if (!j)
        return fail_memory(err);
    if (*s->address)
        return append_open(s->address, "{\"time\":", &j->file, err);
    j->file = stdout;
    return BCI_OK;
}

static bci_status take(sink *s, const message *m, bci_error *err) {
    jsonl *j = s->data;
    if (m->kind == MESSAGE_FRAME) {
        buffer_clear(&j->line);
        frame_json(s->model, m, &j->line);
        TRY(buffer_check(&j->line, err));
    }
    return fputs(m->kind == MESSAGE_FRAME ? j->line.data : m->decision.json, j->file) >= 0 ? BCI_OK
                                                                                           : fail_write(s, err);
}

static bci_status tick(sink *s, bci_error *err) {
    return fflush(((jsonl *)s->data)->file) == 0 ? BCI_OK : fail_write(s, err);
}

static bci_status close_sink(sink *s, bci_error *err) {
    jsonl *j = s->data;
    if (!j)
        return BCI_OK;
    bci_status status = j->file && j->file != stdout && fclose(j->file) != 0 ? fail_write(s, err) : BCI_OK;
    buffer_free(&j->line);
    free(j);
    return status;
}

const sink_type sink_jsonl = {
    .name = "jsonl",
    .usage = "jsonl[:FILE]",
    .summary = "a line of JSON for each decision, on standard output or added to a file",
    .flags = SINK_STREAMS,
    .open = open_sink,
    .take = take,
    .tick = tick,
    .close = close_sink,
};
