#include "tests/support/flight.h"

#include "runtime/loop/queue.h"

#include <fcntl.h>
#include <pty.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#define PATIENCE_SECONDS 45.0
#define PRESS_SECONDS 0.2

enum { LOG_BYTES = 1 << 16, PAUSE_MICROSECONDS = 40000 };

void train_model(const char *name, const char *words, const char *classes, const char *classifier) {
    scratch_text(text_of("%s.json", name),
                 text_of("{\"version\": 1, \"dataset\": \"%s\", \"classes\": [%s], \"split\": {\"by\": \"run\"}, "
                         "\"pipelines\": [{\"name\": "
                         "\"p\", \"stages\": [{\"stage\": \"window\", \"seconds\": 0.1, \"step\": 0.05}, \"hjorth\", "
                         "\"%s\"]}]}",
                         name, classes, classifier));
    shell_ok("n=%s; bci simulate %s -o $n --subjects 1 --runs 2 && "
             "bci run $n.json --dataset $n -o $n.out --no-audit -j 1 && mv $n.out/models/p/S01.bci $n.bci",
             name, words);
}

static const char *or_empty(const char *text) {
    return text ? text : "";
}

static void start(flight *f, size_t index, const char *program) {
    const char *words = f->words;
    if (f->drone_words) {
        f->drone = emulated_start("tello %s", f->drone_words);
        words = text_of("%s --sink %s%s", words, f->drone.spec, or_empty(f->drone_keys));
    }
    if (f->source_words) {
        f->source = emulated_start("%s", f->source_words);
        words = text_of("%s --source %s%s", words, f->source.spec, or_empty(f->source_keys));
    }
    f->log = scratch_text(text_of("flight%zu.log", index), "");
    const char *line = text_of("cd '%s' && exec env %s '%s' %s %s 2>>'%s'", scratch_path("."),
                               or_empty(f->source.environment), program, f->at_keyboard ? "" : "--keys", words, f->log);
    int ends[2];
    cr_assert((f->at_keyboard ? openpty(&ends[1], &ends[0], NULL, NULL, NULL) : pipe(ends)) == 0 &&
              fcntl(ends[1], F_SETFD, FD_CLOEXEC) == 0);
    f->process = fork();
    cr_assert(f->process >= 0);
    if (f->process == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        if (f->at_keyboard ? setsid() < 0 || ioctl(ends[0], TIOCSCTTY, 0) != 0 : setpgid(0, 0) != 0)
            _exit(127);
        signal(SIGQUIT, SIG_DFL); /* a shell ignores it for tests that run in the background */
        dup2(ends[0], STDIN_FILENO);
        execl("/bin/sh", "sh", "-c", line, (char *)NULL);
        _exit(127);
    }
    close(ends[0]);
    f->keys = ends[1];
    f->since = monotonic_seconds();
}

/* It is read so often that the test's memory must not hold each copy. */
static const char *read_log(const char *path, char text[LOG_BYTES]) {
    int fd = path ? open(path, O_RDONLY) : -1;
    ssize_t size = fd >= 0 ? read(fd, text, LOG_BYTES - 1) : 0;
    text[size > 0 ? size : 0] = 0;
    if (fd >= 0)
        close(fd);
    return text;
}

static size_t count_of(const char *all, const char *text) {
    size_t count = 0;
    for (const char *at = all; (at = strstr(at, text)); at++)
        count++;
    return count;
}

static bool finds(const char *all, size_t *seen, const char *text) {
    const char *at = strstr(all + *seen, text);
    *seen = at ? (size_t)(at - all) + strlen(text) : *seen;
    return at;
}

static bool press_until(flight *f, const char *keys, const char *log, size_t *seen, const char *text) {
    if (finds(log, seen, text))
        return true;
    if (monotonic_seconds() - f->pressed > PRESS_SECONDS && dprintf(f->keys, "%s", keys) > 0)
        f->pressed = monotonic_seconds();
    return false;
}

static bool has_ended(flight *f, int expected) {
    int status;
    char log[LOG_BYTES];
    if (waitpid(f->process, &status, WNOHANG) == 0)
        return false;
    status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
    cr_assert_eq(status, expected, "status %d: %s", status, read_log(f->log, log));
    return true;
}

static bool act(flight *f, const char *verb, const char *rest) {
    if (strcmp(verb, "key") == 0)
        return dprintf(f->keys, "%s", rest) > 0;
    if (strcmp(verb, "signal") == 0)
        return kill(-f->process, (int)strtol(rest, NULL, 10)) == 0;
    if (strcmp(verb, "hang_up") == 0)
        return close(f->keys) == 0;
    cr_assert(strcmp(verb, "fault") == 0 || strcmp(verb, "link") == 0, "unknown step %s", verb);
    emulated_fault(*verb == 'f' ? &f->source : &f->drone, rest);
    return true;
}

static bool is_done(flight *f, const char *verb, char *rest, const char *drone_log) {
    char log[LOG_BYTES];
    size_t moves = count_of(drone_log, "drone moves"), stops = count_of(drone_log, "drone stops");
    if (strcmp(verb, "fly") == 0)
        return press_until(f, "at", drone_log, &f->drone_seen, "drone flying");
    if (strcmp(verb, "hold") == 0 || strcmp(verb, "ask") == 0) {
        char *text = strchr(rest, ' ');
        *text = 0;
        return *verb == 'h' ? press_until(f, rest, drone_log, &f->drone_seen, text + 1)
                            : press_until(f, rest, read_log(f->log, log), &f->log_seen, text + 1);
    }
    if (strcmp(verb, "moves") == 0)
        return moves > stops;
    if (strcmp(verb, "stops") == 0)
        return stops > f->stops;
    if (strcmp(verb, "still") == 0 && (moves > stops || moves != f->moves))
        f->pressed = monotonic_seconds();
    f->moves = moves;
    if (strcmp(verb, "still") == 0 || strcmp(verb, "wait") == 0)
        return monotonic_seconds() - (f->pressed > f->since ? f->pressed : f->since) >= strtod(rest, NULL);
    if (strcmp(verb, "drone") == 0)
        return finds(drone_log, &f->drone_seen, rest);
    if (strcmp(verb, "says") == 0)
        return finds(read_log(f->log, log), &f->log_seen, rest);
    return strcmp(verb, "exit") == 0 ? has_ended(f, (int)strtol(rest, NULL, 10)) : act(f, verb, rest);
}

static bool advance(flight *f) {
    char step[200], log[LOG_BYTES], drone_log[LOG_BYTES];
    size_t length = strcspn(f->script, ";");
    snprintf(step, sizeof step, "%.*s", (int)length, f->script);
    char *space = strchr(step, ' '), *rest = space ? space + 1 : step + length;
    if (space)
        *space = 0;
    if (!is_done(f, step, rest, read_log(f->drone.log, drone_log))) {
        size_t size = strlen(drone_log);
        if (monotonic_seconds() - f->since > PATIENCE_SECONDS)
            cr_assert_fail("%s %s: stuck at \"%.60s\"\n%.1500s\n%s", f->words, or_empty(f->source_words), f->script,
                           read_log(f->log, log), drone_log + (size > 600 ? size - 600 : 0));
        return false;
    }
    f->stops = count_of(drone_log, "drone stops");
    f->since = monotonic_seconds();
    f->script += length + strspn(f->script + length, "; ");
    if (!*f->script && f->source_words)
        emulated_stop(&f->source);
    if (!*f->script && f->drone_words)
        emulated_stop(&f->drone);
    return true;
}

void flights_run(flight *flights, size_t count) {
    const char *found = shell_ok("command -v bci-runtime"), *program = text_of("%.*s", (int)strlen(found) - 1, found);
    signal(SIGPIPE, SIG_IGN);
    for (size_t started = 0, busy = 1; busy || started < count; usleep(started < count ? 0 : PAUSE_MICROSECONDS)) {
        if (started < count) {
            start(&flights[started], started, program);
            started++;
        }
        busy = 0;
        for (flight *f = flights; f < flights + started; f++) {
            while (*f->script && advance(f))
                continue;
            busy += *f->script != 0;
        }
    }
}
