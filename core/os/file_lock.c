#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): for F_OFD_SETLK */
#include "core/os/file_lock.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>

bool file_lock(int fd) {
    return fcntl(fd, F_OFD_SETLK, &(struct flock){.l_type = F_WRLCK}) == 0;
}

int file_lock_path(const char *path, bool without_locks) {
    int fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0666);
    if (fd < 0)
        return -1;
    bool held = file_lock(fd) || (without_locks && errno != EAGAIN && errno != EACCES);
    struct stat opened, named; /* the last holder may have removed the file since we opened it */
    if (!held || fstat(fd, &opened) != 0 || stat(path, &named) != 0 || opened.st_ino != named.st_ino)
        descriptor_close(&fd);
    return fd;
}

int file_lock_for_update(const char *path) {
    struct stat opened, named;
    while (stat(path, &named) == 0 && S_ISREG(named.st_mode)) {
        int fd = open(path, O_WRONLY | O_CLOEXEC);
        if (fd < 0 || fcntl(fd, F_OFD_SETLKW, &(struct flock){.l_type = F_WRLCK}) != 0 || fstat(fd, &opened) != 0) {
            descriptor_close(&fd);
            break;
        }
        if (stat(path, &named) == 0 && opened.st_ino == named.st_ino)
            return fd;
        descriptor_close(&fd); /* the last holder has put a new file in its place */
    }
    return -1;
}
