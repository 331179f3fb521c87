#include "toolkit/report/view/plot.h"
#include "core/base/ascii.h"
#include "core/os/file.h"
#include "toolkit/cli/command.h"
#include "toolkit/cli/input.h"

#include <math.h>

static bci_status run(const args *a, bci_error *err) {
    const char *path = args_text(a, "output", "");
    if (!same_any_case(path_extension(path), ".html") && !same_any_case(path_extension(path), ".htm"))
        return fail_usage(err, "name the page to write with -o OUT.html");
    plot_options chosen = {args_number(a, "from", NAN), args_number(a, "to", NAN), args_text(a, "only", NULL),
                           args_has(a, "raw")};
    recording *r;
    TRY(input_load(a, a->operands[0], &r, err));
    bci_status status = plot_recording(r, &chosen, path, err);
    recording_free(r);
    return status;
}

static const option options[] = {
    {"output", OPTION_TEXT, "OUT.html", "the page to write", 'o'},
    {"from", OPTION_NUMBER, "SECONDS", "where to start, counted from the first sample"},
    {"to", OPTION_NUMBER, "SECONDS", "where to stop"},
    {"only", OPTION_TEXT, "A,B,...", "the channels to draw"},
    {"raw", OPTION_FLAG, NULL, "leave drift and mains hum in the traces"},
    {0},
};

const command command_plot = {"plot",
                              {"bci plot FILE -o OUT.html [--from SECONDS] [--to SECONDS] [--only A,B,...]",
                               "Draw a recording's labels, traces and spectra as a web page",
                               NULL,
                               {options, input_options},
                               1,
                               1},
                              run};
