#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): for dl_iterate_phdr */
#include "core/os/shared_library.h"

#include <dlfcn.h>
#include <link.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>

void *library_open(const char *name) {
    return dlopen(name, RTLD_NOW);
}

const char *library_problem(void) {
    return dlerror();
}

bool library_function(void *library, const char *name, void *out) {
    void *symbol = dlsym(library, name);
    memcpy(out, &symbol, sizeof symbol);
    return symbol;
}

bool library_own_file(char path[PATH_MAX]) {
    uintptr_t here = (uintptr_t)library_own_file;
    FILE *maps = fopen("/proc/self/maps", "re");
    bool found = false;
    for (char line[PATH_MAX + 128]; maps && !found && fgets(line, sizeof line, maps);) {
        char *rest, *name = strchr(line, '/'); /* FROM-TO and other columns, then the name */
        found = name && strtoull(line, &rest, 16) <= here && here < strtoull(rest + 1, NULL, 16);
        if (found)
            snprintf(path, PATH_MAX, "%s", name);
    }
    if (maps)
        fclose(maps);
    return found;
}

static void find_build_id(const char *notes, const ElfW(Phdr) * segment, loaded_code *code) {
    size_t pad = segment->p_align == 8 ? 7 : 3;
    for (size_t at = 0; !code->build_id && at + sizeof(ElfW(Nhdr)) <= segment->p_memsz;) {
        const ElfW(Nhdr) *note = (const void *)(notes + at);
        size_t content = (at + sizeof *note + note->n_namesz + pad) & ~pad;
        if (note->n_type == NT_GNU_BUILD_ID && note->n_namesz == 4 && memcmp(note + 1, "GNU", 4) == 0) {
            code->build_id = notes + content;
            code->build_id_size = note->n_descsz;
        }
        at = (content + note->n_descsz + pad) & ~pad;
    }
}

typedef struct visitor {
    void (*visit)(const loaded_code *code, void *context);
    void *context;
} visitor;

static int visit_object(struct dl_phdr_info *object, size_t size, void *context) {
    (void)size;
    const visitor *v = context;
    if (object->dlpi_addr && object->dlpi_addr == getauxval(AT_SYSINFO_EHDR))
        return 0; /* the system's clock functions, which are no file and may differ from node to node */
    loaded_code code = {.path = *object->dlpi_name ? object->dlpi_name : "/proc/self/exe"};
    for (const ElfW(Phdr) *p = object->dlpi_phdr; p < object->dlpi_phdr + object->dlpi_phnum; p++)
        if (p->p_type == PT_NOTE)
            /* NOLINTNEXTLINE(performance-no-int-to-ptr): the loader gives addresses as numbers */
            find_build_id((const char *)(object->dlpi_addr + p->p_vaddr), p, &code);
    v->visit(&code, v->context);
    return 0;
}

void library_visit_loaded(void (*visit)(const loaded_code *code, void *context), void *context) {
    dl_iterate_phdr(visit_object, &(visitor){.visit = visit, .context = context});
}
