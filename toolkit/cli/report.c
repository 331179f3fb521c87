#include "core/base/ascii.h"
#include "core/os/file.h"
#include "toolkit/cli/command.h"
#include "toolkit/report/compare.h"

static bci_status run(const args *a, bci_error *err) {
    const char *page = args_text(a, "output", NULL);
    if (page && !same_any_case(path_extension(page), ".html"))
        return fail_usage(err, "the page's name must end in .html");
    buffer text = {0};
    bci_status status = reports_compare(a->operands, a->operand_count, page, &text, err);
    if (status == BCI_OK)
        status = buffer_check(&text, err);
    if (status == BCI_OK)
        fputs(text.data, stdout);
    buffer_free(&text);
    return status;
}

static const option options[] = {{"output", OPTION_TEXT, "OUT.html", "also write a page", 'o'}, {0}};

const command command_report = {
    "report",
    {"bci report RUN... [-o OUT.html]",
     "Compare earlier runs, and say where their data or splits differ",
     "RUN is the output folder of a bci run, or its report.json. One run alone gives its table and its page again.",
     {options},
     1,
     SIZE_MAX},
    run,
};
