/* Paths, and what they lead to. A call that fails returns false and leaves the cause in errno. */
#ifndef CORE_OS_PATH_H
#define CORE_OS_PATH_H

#include "core/base/arena.h"

#include <limits.h>
#include <stdint.h>

/* The part after the last slash. */
const char *path_name(const char *path);
/* The part of the name from its last dot on, or "". */
const char *path_extension(const char *path);
/* `name` in the folder that holds `path`; `name` itself if it is absolute. NULL if memory runs out. */
char *path_beside(arena *a, const char *path, const char *name);
/* As a shell would match it: "*" stands for any text without a slash. */
bool path_matches(const char *path, const char *pattern);
/* The absolute path, without links, of something that exists. */
bool path_resolve(const char *path, char full[PATH_MAX]);
bool path_of_working_folder(char path[PATH_MAX]);

typedef enum file_kind { FILE_MISSING, FILE_REGULAR, FILE_FOLDER, FILE_LINK, FILE_SPECIAL } file_kind;

typedef struct file_facts {
    file_kind kind; /* FILE_MISSING, with errno, also if we may not look. Pipes and devices are special. */
    uint64_t size;
    uint64_t device, number; /* together they tell a file from all others */
} file_facts;

/* About what a path leads to, through any links. */
file_facts file_facts_of(const char *path);
/* About the link itself, if the path names one. */
file_facts link_facts_of(const char *path);
/* Whether both are about one file that exists. */
bool file_facts_same(file_facts a, file_facts b);

bool file_exists(const char *path);
bool file_is_regular(const char *path);
bool file_is_folder(const char *path);
/* Whether both paths lead to one file that exists. */
bool file_is_same(const char *a, const char *b);
bool file_may_read_and_write(const char *path);

/* Never removes a folder. */
bool file_remove(const char *path);
/* Gives a file a second name (a hard link). Not every file system can. */
bool file_add_name(const char *path, const char *second);

#endif
