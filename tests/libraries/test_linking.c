/* What a program gets when it is compiled against the public headers and linked with the libraries. */
#include "tests/support/support.h"

#include <bci/engine.h>

#define TOOLKIT_NEEDS                                                                                            \
    "$(pkg-config --cflags --libs hdf5 matio sndfile zlib libarchive libcrypto libcurl openblas lapacke expat) " \
    "-lsvm -llinear -llbfgs -ledf -pthread"

static const char *library(const char *name) {
    return text_of("%s/../lib/libbci-%s", shell_ok("dirname $(command -v bci) | tr -d '\\n'"), name);
}

static void compile(const char *source, const char *libraries) {
    scratch_text("main.c", source);
    shell_ok(COMPILER " -std=c11 -Wall -Wextra -Werror %s -I'%s' main.c %s -lcjson -lfftw3f -lm -o main",
             *SANITIZERS ? "-fsanitize=" SANITIZERS : "", source_path("include"), libraries);
}

Test(linking, the_libraries_expose_just_what_their_headers_declare) {
    const char *const names[] = {"engine", "toolkit"};
    const char *const headers[] = {"library.h engine.h", "library.h dataset.h experiment.h"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        const char *declared = shell_ok("cd '%s' && grep -ho '^BCI_API [^(]*' %s | grep -o 'bci_[a-z_]*$' | sort",
                                        source_path("include/bci"), headers[i]);
        assert_contains(declared, "bci_version\n");
        const char *list = "--defined-only | awk 'NF == 3 { print $3 }' | sort";
        cr_assert_str_eq(shell_ok("nm -g '%s.a' %s", library(names[i]), list), declared);
        if (!*SANITIZERS) /* such a build has no shared libraries */
            cr_assert_str_eq(shell_ok("nm -D '%s.so' %s", library(names[i]), list), declared);
    }
}

Test(linking, a_program_with_our_inner_names_links_both_static_libraries) {
    compile("#include <bci/dataset.h>\n#include <bci/engine.h>\n#include <stdio.h>\n"
            "int softmax(void) { return 1; }\n"
            "int error_set(void) { return 2; }\n"
            "int dataset_open(void) { return 3; }\n"
            "int main(void) {\n"
            "    bci_model *model; bci_dataset *set; bci_error a, b;\n"
            "    if (!bci_model_load(\"absent.bci\", &model, &a) || !bci_dataset_open(\"absent.h5\", &set, &b))\n"
            "        return 1;\n"
            "    printf(\"%s\\n%s\\n%s %d\\n\", a.message, b.message, bci_version(), softmax());\n"
            "}\n",
            text_of("'%s' '%s' " TOOLKIT_NEEDS, library("engine.a"), library("toolkit.a")));
    const char *out = shell_ok("./main");
    assert_contains(out, "absent.bci: cannot open");
    assert_contains(out, "\nabsent.h5: ");
    assert_contains(out, "\n" BCI_VERSION " 1\n");
}

Test(linking, the_header_has_the_version_of_the_build) {
    cr_assert_str_eq(bci_version(), BCI_VERSION);
    cr_assert_str_eq(text_of("%d.%d.%d", BCI_VERSION_MAJOR, BCI_VERSION_MINOR, BCI_VERSION_PATCH), BCI_VERSION);
}

/* The whole recording is read at once, which is more than the stream's queue holds. */
Test(linking, the_example_in_the_engine_header_loses_no_sample) {
    const char *example = shell_ok("sed -n '1,/^#ifndef/s/^ \\*     //p' '%s'", source_path("include/bci/engine.h"));
    compile(text_of("#include <bci/engine.h>\n#include <stdio.h>\n"
                    "static bci_model *model; static bci_stream *stream; static bci_error err;\n"
                    "static const bci_decision *decision; static float values[1 << 22];\n"
                    "static int report(const char *text) { fputs(text, stderr); return 1; }\n"
                    "static void act(int label) { puts(label < 0 ? \"null\" : bci_model_class(model, label)); }\n"
                    "static size_t read_samples(float *to) {\n"
                    "    size_t size = sizeof *to * bci_model_input(model, 0)->channel_count;\n"
                    "    return fread(to, size, sizeof values / size, stdin);\n"
                    "}\n"
                    "int main(void) {\n%s}\n",
                    example),
            text_of("'%s'", library("engine.a")));
    shell_ok("cp '%s' S001.bci && bci simulate emg --classes 2 --trials 4 -o emg.xdf && bci export emg.xdf -o emg.npy",
             source_path("tests/samples/model-1.bci"));
    const char *wanted = shell_ok("bci predict S001.bci emg.xdf | sed 's/.*\"label\":\"*\\([^\",]*\\).*/\\1/'");
    cr_assert(strlen(wanted) > 200);
    cr_assert_str_eq(shell_ok("tail -c +129 emg.npy | ./main"), wanted);
}

/* HDF5 closes a program's open files when it exits, also if we were the first to use HDF5. */
Test(linking, a_program_that_leaves_its_own_hdf5_file_open_does_not_lose_it) {
    compile("#include <bci/dataset.h>\n#include <hdf5.h>\n"
            "int main(int argc, char **argv) {\n"
            "    bci_dataset *set;\n"
            "    if (bci_dataset_open(argv[argc - 1], &set, NULL))\n"
            "        return 1;\n"
            "    bci_dataset_close(set);\n"
            "    hid_t file = H5Fcreate(\"own.h5\", H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);\n"
            "    return H5Gcreate2(file, \"kept_group\", H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT) < 0;\n"
            "}\n",
            text_of("'%s' " TOOLKIT_NEEDS, library("toolkit.a")));
    shell_ok("./main '%s' && grep -q kept_group own.h5", source_path("tests/samples/dataset-v1.h5"));
}
