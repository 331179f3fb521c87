#ifdef BCI_HAS_CONSOLE
#include "runtime/loop/loop.h"
#include "tests/support/support.h"

#include <arpa/inet.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#define LOCAL "Host: 127.0.0.1\r\n"

static loop *running;
static const char *doubt;
static int port;
static char token[64];

static void start(void) {
    signal(SIGPIPE, SIG_IGN);
    scratch_text("secret.png", "secret");
    scratch_text("pictures/cat.png", "a cat");
    scratch_text("pictures/notes.txt", "secret");
    scratch_text("pictures/script.svg", "secret");
    scratch_text("pictures/swapped.png", "a dog");
    shell_ok("rm -f x.xdf; ln -sf ../secret.png pictures/link.png && bci simulate --trials 8 --channels Cz -o x.xdf");
    const char *words = scratch_text("words.txt", "hello there");
    limits rules = usual_limits;
    rules.fault_seconds = rules.distraction_seconds = rules.armed_seconds = 600;
    assert_ok(loop_new(&(loop_options){.limits = rules, .speed = 1, .model_doubt = doubt}, &running, &test_error));
    assert_ok(loop_add_source(running, text_of("replay:%s", scratch_path("x.xdf")), &test_error));
    assert_ok(loop_add_sink(running, "tello", &test_error));
    assert_ok(loop_add_sink(running, text_of("console:0,pictures=%s,words=%s", scratch_path("pictures"), words),
                            &test_error));
    assert_ok(loop_start(running, &test_error));
    char notice[NOTICE_LENGTH], *rest;
    for (uint64_t seen = 0; !port && loop_next_notice(running, &seen, notice);)
        if ((rest = strstr(notice, "http://127.0.0.1:"))) {
            port = (int)strtol(rest + strlen("http://127.0.0.1:"), &rest, 10);
            snprintf(token, sizeof token, "%s", rest + strlen("/#"));
        }
    cr_assert(port > 0 && strlen(token) == 32);
}

static void stop(void) {
    assert_ok(loop_finish(running, BCI_OK, &test_error));
    loop_free(running);
}

TestSuite(console, .init = start, .fini = stop, .timeout = 120);

static int connect_to(uint32_t host) {
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons((uint16_t)port), .sin_addr = {htonl(host)}};
    int fd = socket(AF_INET, SOCK_STREAM, 0);
    if (connect(fd, (struct sockaddr *)&address, sizeof address) == 0)
        return fd;
    close(fd);
    return -1;
}

static const char *ask(const char *line, const char *headers, const char *body) {
    enum { ROOM = 1 << 16 };
    const char *request = text_of("%s HTTP/1.1\r\n%sConnection: close\r\nContent-Length: %zu\r\n\r\n%s", line, headers,
                                  strlen(body), body);
    char *answer = arena_alloc(&test_memory, ROOM, 1);
    int fd = connect_to(INADDR_LOOPBACK);
    cr_assert(answer && send(fd, request, strlen(request), 0) > 0);
    for (ssize_t size = 0, more; (more = recv(fd, answer + size, ROOM - 1 - (size_t)size, 0)) > 0;)
        size += more;
    close(fd);
    return answer;
}

static const char *get(const char *path) {
    return ask(text_of("GET %s?token=%s&page=one", path, token), LOCAL, "");
}

static const char *post(const char *headers, const char *body) {
    return ask(text_of("POST /command?token=%s&page=one", token), headers, body);
}

#define assert_code(answer, code)                                                   \
    do {                                                                            \
        const char *answer_ = (answer);                                             \
        cr_assert(strncmp(answer_, "HTTP/1.1 " #code, 12) == 0, "%.900s", answer_); \
    } while (0)

static const char arm[] = "{\"do\":\"arm\"}";

Test(console, only_the_page_itself_comes_without_the_token) {
    assert_contains(ask("GET /", LOCAL, ""), "Content-Security-Policy: default-src 'none'");
    assert_contains(ask("GET /main.js", LOCAL, ""), "text/javascript");
    const char *lines[] = {"GET /setup", "GET /lines", "GET /video", "GET /pictures/cat.png", "POST /command"};
    const char *queries[] = {"", "?token=", text_of("?token=%.31s", token), text_of("?token=%.31sx", token),
                             text_of("?token=%s0", token)};
    for (size_t i = 0; i < COUNT_OF(lines); i++)
        for (size_t k = 0; k < COUNT_OF(queries); k++)
            assert_code(ask(text_of("%s%s", lines[i], queries[k]), LOCAL, *lines[i] == 'P' ? arm : ""), 403);
    cr_assert_eq(loop_order(running).phase, PHASE_DISARMED);
    assert_contains(get("/setup"), "\"cat.png\"");
    cr_assert_eq(connect_to(INADDR_LOOPBACK + 1), -1, "it listens on more than 127.0.0.1");
}

Test(console, a_wrong_host_or_origin_is_refused_even_with_the_token) {
    const char *wrong[] = {"",
                           "Host: example.org\r\n",
                           "Host: 127.0.0.1.example.org\r\n",
                           "Host: localhost:80@example.org\r\n",
                           "Host: example.org\r\nOrigin: http://example.org\r\n",
                           LOCAL "Origin: http://example.org\r\n",
                           LOCAL "Origin: http://127.0.0.1:1\r\n",
                           LOCAL "Origin: null\r\n"};
    for (size_t i = 0; i < COUNT_OF(wrong); i++) {
        assert_code(post(wrong[i], arm), 403);
        assert_code(ask("GET /", wrong[i], ""), 403);
    }
    assert_code(
        ask("OPTIONS /command", LOCAL "Origin: http://example.org\r\nAccess-Control-Request-Method: POST\r\n", ""),
        403);
    cr_assert_eq(loop_order(running).phase, PHASE_DISARMED);
    assert_code(post("Host: localhost:8080\r\nOrigin: http://localhost:8080\r\n", arm), 200);
    cr_assert_eq(loop_order(running).phase, PHASE_ARMED);
}

Test(console, pictures_cannot_leave_their_folder) {
    assert_contains(get("/pictures/cat.png"), "\r\n\r\na cat");
    shell_ok("ln -sf ../secret.png pictures/swapped.png");
    const char *outside[] = {"../secret.png",
                             "..%2fsecret.png",
                             "%2e%2e/secret.png",
                             "..%5csecret.png",
                             "link.png",
                             "swapped.png",
                             "notes.txt",
                             "script.svg",
                             "",
                             scratch_path("secret.png")};
    for (size_t i = 0; i < COUNT_OF(outside); i++)
        assert_code(get(text_of("/pictures/%s", outside[i])), 404);
}

Test(console, oversized_malformed_and_too_many_commands_are_refused) {
    assert_code(post(LOCAL, text_of("%-1025s", arm)), 413);
    char deep[1000] = "";
    memset(deep, '[', sizeof deep - 1);
    const char *bad[] = {"",
                         deep,
                         "[]",
                         "{}",
                         "{\"do\":\"quit\"}",
                         "{\"do\":\"override\",\"text\":\"key:Return\"}",
                         "{\"do\":\"mark\",\"text\":\"a\"}",
                         "{\"do\":\"mark\",\"text\":\"a\",\"time\":1e9}",
                         "{\"do\":\"mark\",\"text\":\"a\",\"time\":0,\"duration\":-1}"};
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_code(post(LOCAL, bad[i]), 400);
    cr_assert_eq(loop_order(running).phase, PHASE_DISARMED);
    assert_contains(post(LOCAL, text_of("%-1024s", "{\"do\":\"suggest\",\"text\":\"hello \"}")), "[\"there\"]");
    int sent = 0;
    while (!strstr(post(LOCAL, "{\"do\":\"clock\"}"), " 429 "))
        cr_assert(++sent < 2000, "no limit on the rate");
    assert_code(post(LOCAL, "{\"do\":\"pause\"}"), 200);
    cr_assert(loop_order(running).paused);
    assert_code(post(LOCAL, "{\"do\":\"emergency\"}"), 200);
    cr_assert_str_eq(loop_order(running).cause, "emergency stop");
}

Test(console, a_page_that_arms_and_falls_silent_is_missed_and_stuck_ones_delay_nothing) {
    int stuck[3];
    for (size_t i = 0; i < COUNT_OF(stuck); i++) {
        const char *request = text_of("GET /setup?token=%s&page=other HTTP/1.1\r\n" LOCAL "\r\n", token);
        stuck[i] = connect_to(INADDR_LOOPBACK);
        for (int n = 0; n < 1000 && send(stuck[i], request, strlen(request), MSG_DONTWAIT) > 0; n++)
            continue;
    }
    assert_code(post(LOCAL, arm), 200);
    while (loop_order(running).phase != PHASE_DISARMED)
        ask(text_of("GET /lines?token=%s&page=other", token), LOCAL, "");
    cr_assert_str_eq(loop_order(running).cause, hold_text(HOLD_PILOT_AWAY));
    while (loop_order(running).hold == HOLD_PILOT_AWAY)
        loop_wait(running, 0.01);
    loop_status status;
    loop_get_status(running, &status);
    cr_assert_eq(status.missed_messages, 0);
    for (size_t i = 0; i < COUNT_OF(stuck); i++)
        close(stuck[i]);
}

Test(console, a_doubted_model_is_shown_and_armed_only_after_a_confirmation) {
    static const char confirm[] = "{\"do\":\"confirm\"}";
    stop();
    port = 0;
    doubt = "Guessing could have done as well.";
    start();
    assert_code(post(LOCAL, confirm), 200);
    cr_assert_eq(loop_order(running).phase, PHASE_DISARMED);
    do
        post(LOCAL, arm);
    while (!strstr(get("/lines"), doubt));
    cr_assert_eq(loop_order(running).phase, PHASE_DISARMED);
    assert_code(post(LOCAL, confirm), 200);
    cr_assert_eq(loop_order(running).phase, PHASE_ARMED);
}
#endif
