/* Shared libraries: loading one while the program runs, and finding out what is loaded. */
#ifndef CORE_OS_SHARED_LIBRARY_H
#define CORE_OS_SHARED_LIBRARY_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>

/* By path, or by name from the system's folders. It stays loaded. NULL on failure. */
void *library_open(const char *name);
/* Why this thread's last library_open failed. */
const char *library_problem(void);
/* Sets the function pointer that `out` points to. False if the library has no such function. */
bool library_function(void *library, const char *name, void *out);

/* The file that our own code was loaded from: the program, or our shared library if the program uses that. */
bool library_own_file(char path[PATH_MAX]);

typedef struct loaded_code {
    const char *path;
    const void *build_id; /* the linker's hash of the file, or NULL */
    size_t build_id_size;
} loaded_code;

/* Visits the program and each library that it has loaded. */
void library_visit_loaded(void (*visit)(const loaded_code *code, void *context), void *context);

#endif
