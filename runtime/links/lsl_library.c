#include "runtime/links/lsl_library.h"

#include "core/os/file.h"
#include "core/os/shared_library.h"
#include "core/os/threads.h"

#include <limits.h>
#include <stddef.h>
#include <stdlib.h>

#define ENTRY(name) \
    { "lsl_" #name, offsetof(lsl_library, name) }

static const struct {
    const char *name;
    size_t offset;
} entries[] = {ENTRY(local_clock),
               ENTRY(create_continuous_resolver_byprop),
               ENTRY(resolver_results),
               ENTRY(destroy_continuous_resolver),
               ENTRY(get_name),
               ENTRY(get_type),
               ENTRY(get_source_id),
               ENTRY(get_channel_count),
               ENTRY(get_channel_format),
               ENTRY(get_nominal_srate),
               ENTRY(create_inlet),
               ENTRY(get_fullinfo),
               ENTRY(time_correction),
               ENTRY(pull_sample_f),
               ENTRY(pull_sample_str),
               ENTRY(create_streaminfo),
               ENTRY(create_outlet),
               ENTRY(push_sample_ft),
               ENTRY(push_sample_strt),
               ENTRY(destroy_streaminfo),
               ENTRY(destroy_inlet),
               ENTRY(destroy_outlet),
               ENTRY(destroy_string),
               ENTRY(get_desc),
               ENTRY(child),
               ENTRY(next_sibling_n),
               ENTRY(append_child),
               ENTRY(append_child_value),
               ENTRY(child_value_n)};

static const char *under(const char *variable, const char *rest, char path[PATH_MAX]) {
    const char *folder = getenv(variable);
    snprintf(path, PATH_MAX, "%s/%s", folder ? folder : "/usr", rest);
    return path;
}

static void *open_library(void) {
    char path[PATH_MAX];
    const char *named = getenv("PYLSL_LIB");
    const char *const usual[] = {"liblsl.so.2", "liblsl.so", "liblsl64.so",
                                 under("CONDA_PREFIX", "lib/liblsl.so", path)};
    void *library = NULL;
    for (size_t i = 0; i < COUNT_OF(usual) && !library; i++)
        library = library_open(named ? named : usual[i]);
    return library;
}

/* The library chatters on standard error. The only way to stop that would also hide the user's own configuration, so it
 * is taken only if there is none. */
static void quieten(void) {
    char path[PATH_MAX];
    void *library = open_library();
    void (*configure)(const char *);
    if (library && library_function(library, "lsl_set_config_content", &configure) && !getenv("LSLAPICFG") &&
        !file_exists("lsl_api.cfg") && !file_exists("/etc/lsl_api/lsl_api.cfg") &&
        !file_exists(under("HOME", "lsl_api/lsl_api.cfg", path)))
        configure("[log]\nlevel = -3\n");
}

bci_status lsl_load(lsl_library *lsl, bci_error *err) {
    static once_only once = ONCE_INITIALIZER;
    void *library = open_library();
    if (!library)
        return fail(err, "cannot load liblsl (%s); install it, or set PYLSL_LIB to its file", library_problem());
    for (size_t i = 0; i < COUNT_OF(entries); i++)
        if (!library_function(library, entries[i].name, (char *)lsl + entries[i].offset))
            return fail(err, "this liblsl lacks %s; install version 1.13 or later", entries[i].name);
    run_once(&once, quieten);
    return BCI_OK;
}
