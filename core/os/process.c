#include "core/os/process.h"

#include "core/os/descriptor.h"
#include "core/os/path.h"

#include <errno.h>
#include <malloc.h>
#include <signal.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ;

enum { MOST_DESCRIPTORS = 4096 };

long process_id(void) {
    return getpid();
}

bool process_program(char path[PATH_MAX]) {
    return path_resolve("/proc/self/exe", path);
}

void process_keep_freed_memory(void) {
#ifdef M_MMAP_THRESHOLD
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    mallopt(M_TRIM_THRESHOLD, 512 << 20);
#endif
}

/* Returns 0 or an error number. */
static int spawn(const char *const *words, int output, pid_t *child) {
    posix_spawn_file_actions_t actions;
    int error = posix_spawn_file_actions_init(&actions);
    if (error)
        return error;
    error = posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    if (!error)
        error = posix_spawnp(child, words[0], &actions, NULL, (char *const *)words, environ);
    posix_spawn_file_actions_destroy(&actions);
    return error;
}

/* Whether it ended with status 0. */
static bool await_end(pid_t child) {
    int ending = 0;
    while (waitpid(child, &ending, 0) < 0 && errno == EINTR)
        continue;
    return ending == 0;
}

bool process_run(const char *const *words, buffer *printed, bool *succeeded) {
    int ends[2];
    if (pipe(ends) != 0)
        return false;
    pid_t child;
    int error = spawn(words, ends[1], &child);
    close(ends[1]);
    char block[1024];
    for (ssize_t size; (size = read(ends[0], block, sizeof block)) > 0;)
        buffer_add(printed, block, (size_t)size);
    close(ends[0]);
    *succeeded = !error && await_end(child);
    errno = error;
    return !error;
}

static void detach(int channel, int shared) {
    const int ignored[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGTSTP};
    for (size_t i = 0; i < COUNT_OF(ignored); i++)
        signal(ignored[i], SIG_IGN);
    setsid();
    for (int fd = 0; fd < MOST_DESCRIPTORS; fd++)
        if (fd != channel && fd != shared)
            close(fd);
}

bool child_start(child_process *child, int shared, void (*body)(int channel, void *context), void *context) {
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        return false;
    pid_t id = fork();
    if (id == 0) {
        detach(ends[1], shared);
        body(ends[1], context);
        _exit(0);
    }
    descriptor_close(&ends[1]);
    if (id > 0)
        *child = (child_process){.id = id, .channel = ends[0]};
    else
        descriptor_close(&ends[0]);
    return id > 0;
}

void child_kill(const child_process *child) {
    kill((pid_t)child->id, SIGKILL);
    await_end((pid_t)child->id);
}
