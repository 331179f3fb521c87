#include "core/os/program.h"

#include "core/os/path.h"

#include <stdio.h>

static void print_plain(const char *text) {
    for (; *text; text++)
        fputc((unsigned char)*text < 0x20 && *text != '\n' ? ' ' : *text, stderr);
}

void program_warn(const char *place, const char *text) {
    fputs("warning: ", stderr);
    print_plain(place);
    fputs(": ", stderr);
    print_plain(text);
    fputc('\n', stderr);
}

static bci_status print_help(const syntax *s, bci_error *err) {
    buffer help = {0};
    args_help(s, &help);
    bci_status status = buffer_check(&help, err);
    if (status == BCI_OK)
        fputs(help.data, stdout);
    buffer_free(&help);
    return status;
}

bci_status program_spare_input(const char *output, const char *input, bci_error *err) {
    return file_is_regular(output) && file_is_same(output, input)
               ? fail_usage(err, "%s: this is the file being read; give -o another name", output)
               : BCI_OK;
}

static bci_status spare_operands(const syntax *s, const args *a, bci_error *err) {
    const option *o;
    const char *value;
    for (size_t i = 0; !s->updates_operand && args_peek(a, i, &o, &value); i++)
        for (size_t k = 0; o->letter == 'o' && k < a->operand_count; k++)
            TRY(program_spare_input(value, a->operands[k], err));
    return BCI_OK;
}

static bci_status run_body(const syntax *s, program_body *body, const args *a, bci_error *err) {
    TRY(spare_operands(s, a, err));
    TRY(body(a, err));
    for (const char *name; (name = args_next_unused(a));)
        fprintf(stderr, "warning: --%s has no use here, and changed nothing\n", name);
    return BCI_OK;
}

int program_run(const char *name, const syntax *s, program_body *body, int count, char *const *words) {
    args a;
    bci_error err = {0};
    bci_status status = args_parse(s, count, words, &a, &err);
    if (status == BCI_OK)
        status = a.help ? print_help(s, &err) : run_body(s, body, &a, &err);
    args_free(&a);
    if ((fflush(stdout) != 0 || ferror(stdout)) && status == BCI_OK)
        status = fail_errno(&err, "cannot write to standard output");
    if (status == BCI_OK)
        return 0;
    fprintf(stderr, "%s: ", name);
    print_plain(err.message);
    fputc('\n', stderr);
    if (status != BCI_ERROR_USAGE)
        return 1;
    fprintf(stderr, "Usage: %s\nAdd --help for more.\n", s->usage);
    return 2;
}
