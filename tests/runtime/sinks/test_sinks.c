#include "runtime/links/datagram.h"
#include "runtime/loop/loop.h"
#include "tests/support/flight.h"
#include "tests/support/study.h"

#include <poll.h>
#include <pty.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#define RUN "bci-runtime eeg.bci --source replay:eeg/S01/run1.xdf "

static void train(void) {
    train_model("eeg", "imagery --trials 6", LEFT_RIGHT, "lda");
}

static float gain;

static void amplify(recording *r) {
    stream *s = r->streams[0];
    for (size_t i = 0; i < s->samples * s->channel_count; i++)
        s->values[i] *= gain;
}

static void save_with_gain(float factor, const char *name) {
    gain = factor;
    shell_ok("cp eeg/S01/run1.xdf %s", name);
    change_recording(name, amplify);
}

static int listener(endpoint *own) {
    int fd;
    assert_ok(datagram_address("127.0.0.1:1", 0, own, &test_error));
    assert_ok(datagram_open(*own, 0, &fd, &test_error));
    return fd;
}

Test(live, udp_carries_the_lines_of_jsonl, .init = train) {
    endpoint own;
    const char *stages[] = {"", ",stage=hjorth"};
    for (size_t i = 0; i < COUNT_OF(stages); i++) {
        int fd = listener(&own);
        const char *lines = shell_ok(RUN "--speed max --sink jsonl%s --sink udp:127.0.0.1:%d%s", stages[i],
                                     socket_own_endpoint(fd).port, stages[i]);
        char packet[2000];
        for (int count = 0; count < 20; count++) {
            long size = read(fd, packet, sizeof packet);
            cr_assert(size > 0 && packet[size - 1] == '\n' && memcmp(packet, lines, (size_t)size) == 0);
            lines += size;
        }
        close(fd);
    }
}

static bool is_labelled(int fd) {
    char packet[2000] = "";
    cr_assert(poll(&(struct pollfd){fd, POLLIN}, 1, 30000) == 1 && read(fd, packet, sizeof packet - 1) > 0);
    if (*packet == '/') /* the label follows "/bci/decision" and ",sff", each padded to four bytes */
        return packet[24] != 0;
    const cJSON *line = json_of(packet);
    const char *label = settings_text(line, "label");
    cr_assert(cJSON_GetArraySize(settings_get(line, "probabilities")) == 2 &&
              (label || settings_is(line, "reason", "paused")));
    return label;
}

Test(live, a_pause_takes_the_labels_from_what_other_programs_get, .init = train) {
    bci_model *model;
    loop *l;
    endpoint own;
    const int fds[] = {listener(&own), listener(&own)};
    const action actions[MAX_CLASSES] = {0};
    assert_ok(bci_model_load(scratch_path("eeg.bci"), &model, &test_error));
    assert_ok(loop_new(&(loop_options){.model = model, .actions = actions, .limits = usual_limits, .speed = 1}, &l,
                       &test_error));
    assert_ok(loop_add_source(l, text_of("replay:%s", scratch_path("eeg/S01/run1.xdf")), &test_error));
    assert_ok(loop_add_sink(l, text_of("udp:127.0.0.1:%d", socket_own_endpoint(fds[0]).port), &test_error));
    assert_ok(loop_add_sink(l, text_of("osc:127.0.0.1:%d", socket_own_endpoint(fds[1]).port), &test_error));
    loop_pilot(l, PILOT_PAUSE, action_of(ACTION_HOVER));
    assert_ok(loop_start(l, &test_error));
    for (int i = 0; i < 10; i++)
        cr_assert(!is_labelled(fds[0]) && !is_labelled(fds[1]));
    loop_pilot(l, PILOT_RESUME, action_of(ACTION_HOVER));
    for (size_t i = 0; i < COUNT_OF(fds); i++)
        while (!is_labelled(fds[i]))
            continue;
    assert_ok(loop_finish(l, BCI_OK, &test_error));
    loop_free(l);
    bci_model_free(model);
}

Test(live, wrong_sinks_and_sources_are_explained, .init = train) {
    static const char *const cases[][2] = {{"--sink udp", "write HOST:PORT"},
                                           {"--sink udp:127.0.0.1:70000", "from 1 to 65535"},
                                           {"--sink osc:127.0.0.1:9,path=bci", "not an OSC address"},
                                           {"--sink tello:127.0.0.1:9,ports=1+2", "takes three"},
                                           {"--sink tello,step=5", "step"},
                                           {"--sink tello --speed 2", "only in real time"},
                                           {"--sink video:eeg.bci", "never overwritten"},
                                           {"--sink uinput:missing", "modprobe uinput"},
                                           {"--sink uinput:eeg.json", "will not make an input device"},
                                           {"--sink uinput:missing --action left=key:ctrl+spcae", "no key \"spcae\""},
                                           {"--sink uinput:missing --action left=key:a+b+c+d+e", "at most 4 keys"},
                                           {"--sink lsl:name", "set PYLSL_LIB"},
                                           {"--source lsl", "name one stream"},
                                           {"--source brainflow:127.0.0.1:9", "name the board"},
                                           {"--source brainflow:127.0.0.1:9,layout=8+1+8,rate=250", "name the board"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        shell_result result = shell("PYLSL_LIB=./missing " RUN "%s", cases[i][0]);
        cr_assert(result.status == 1 || result.status == 2, "%s", cases[i][0]);
        assert_contains(result.err, cases[i][1]);
    }
}

Test(live, the_pointer_moves_under_xvfb_but_not_on_a_bad_signal, .init = train) {
    if (shell("command -v Xvfb && command -v xdotool && bci-runtime --list-devices | grep '^  pointer'").status != 0) {
        cr_assert(!getenv("CI"), "Xvfb, xdotool or libxdo is absent, and CI may not skip tests");
        cr_skip_test("Xvfb, xdotool or libxdo is absent");
    }
    scratch_text("known", "leak:XkbGetMap\n"); /* libxdo never frees the head of the keyboard's map */
    save_with_gain(1000, "bad.xdf");
    const char *out = shell_ok("export LSAN_OPTIONS=suppressions=known:print_suppressions=0\n"
                               "await() { for i in $(seq 600); do eval \"$1\" && return; sleep 0.1; done; exit 1; }\n"
                               "where() { eval $(xdotool getmouselocation --shell); }\n"
                               "go() { " RUN "--sink pointer,speed=900 --action left=$1 --action right=$1 & r=$!\n"
                               "       await \"where; [ $2 ]\"; kill $r; wait $r || exit 1; where; echo $1 $X $Y; }\n"
                               "Xvfb -displayfd 3 -noreset -nolisten tcp -screen 0 400x300x8 3>display & x=$!\n"
                               "trap 'kill $x $r 2>/dev/null; wait' EXIT\n"
                               "await '[ -s display ]'; export DISPLAY=:$(cat display); xdotool mousemove 200 150\n"
                               "go left '$X = 0'; go down '$Y = 299'; go right '$X = 399'; go forward '$Y = 0'\n"
                               "bci-runtime eeg.bci --source replay:bad.xdf --seconds 3 --sink pointer "
                               "--action left=down --action right=down 2>said & r=$!\n"
                               "await 'grep -q \"misscaled\\|noisy\" said'; sleep 0.3; xdotool mousemove 200 150\n"
                               "wait $r || exit 1; where; echo bad $X $Y");
    cr_assert_str_eq(out, "left 0 150\ndown 0 299\nright 399 299\nforward 399 0\nbad 200 150\n");
}

static const char *read_until(int fd, const char *all, const char *text) {
    for (char piece[4096]; !strstr(all, text);) {
        ssize_t size = read(fd, piece, sizeof piece);
        cr_assert(size > 0, "\"%s\" did not come in: %.2000s", text, all);
        all = text_of("%s%.*s", all, (int)size, piece);
    }
    return all;
}

Test(live, the_terminal_names_faults_and_counts_what_was_filled_in, .init = train, .timeout = 100) {
    const char *found = shell_ok("command -v bci-runtime");
    emulated board = emulated_start("cyton eeg/S01/run1.xdf --fault dead:3 --fault hum:4 --fault loss=0.01");
    const char *line = text_of("cd '%s' && unset NO_COLOR && TERM=xterm exec '%.*s' eeg.bci --source %s >lines",
                               scratch_path("."), (int)strlen(found) - 1, found, board.spec);
    int fd, status;
    pid_t process = forkpty(&fd, NULL, NULL, &(struct winsize){40, 80});
    if (process == 0)
        _exit(execl("/bin/sh", "sh", "-c", line, (char *)NULL));
    static const char *const texts[] = {"C3     \033[0;1;31mdead", "C4     \033[0;1;31mhumming",
                                        "  dead: there is nothing but faint noise", "lost samples filled in: "};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        read_until(fd, "", texts[i]);
    cr_assert(write(fd, "q", 1) == 1);
    read_until(fd, "", "decisions from");
    cr_assert(waitpid(process, &status, 0) == process && status == 0);
    close(fd);
    emulated_stop(&board);
}

Test(live, the_user_is_told_to_calibrate_after_a_drift, .init = train) {
    save_with_gain(0.55f, "drifted.xdf");
    const char *advice = "calibrate: record the classes again";
    assert_contains(shell("bci-runtime eeg.bci --source replay:drifted.xdf --speed max >lines").err, advice);
    cr_assert(!strstr(shell(RUN "--speed max >lines").err, advice));
}

Test(live, the_truth_table_tells_an_unsure_decision_from_a_bad_signal, .init = train) {
    save_with_gain(1000, "bad.xdf");
    const char *bad = shell_ok("bci-runtime eeg.bci --source replay:bad.xdf --speed max --sink truth");
    assert_contains(bad, " (bad_signal)\n");
    assert_contains(bad, "\n0 of ");
    shell_ok("sed 's/\"lda\"/&, \"threshold\"/' eeg.json >shy.json && "
             "bci run shy.json --dataset eeg -o shy --no-audit -j 1");
    const char *shy =
        shell_ok("bci-runtime shy/models/p/S01.bci --source replay:eeg/S01/run1.xdf --speed max --sink truth");
    assert_contains(shy, " (unsure)\n");
    cr_assert(!strstr(shy, "withheld") && !strstr(shy, "bad_signal"), "%s", shy);
}

Test(live, the_terminal_is_restored_however_the_program_ends, .init = train, .timeout = 100) {
    const char *found = shell_ok("command -v bci-runtime");
    const int endings[] = {0, SIGINT, SIGTERM, SIGHUP, SIGUSR1};
    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        const char *line = text_of("cd '%s' && TERM=xterm exec '%.*s' eeg.bci --source replay:eeg/S01/run1.xdf >lines",
                                   scratch_path("."), (int)strlen(found) - 1, found);
        int fd, status;
        struct termios modes;
        pid_t process = forkpty(&fd, NULL, NULL, &(struct winsize){24, 80});
        if (process == 0)
            _exit(execl("/bin/sh", "sh", "-c", line, (char *)NULL));
        const char *shown = read_until(fd, read_until(fd, "", "latency"), "q quit");
        assert_contains(shown, "CP2");
        cr_assert(tcgetattr(fd, &modes) == 0 && !(modes.c_lflag & (ECHO | ICANON)));
        cr_assert(endings[i] ? kill(process, endings[i]) == 0 : write(fd, "q", 1) == 1);
        read_until(fd, "", endings[i] == SIGUSR1 ? "\033[r" : "decisions from");
        cr_assert(waitpid(process, &status, 0) == process && (endings[i] == SIGUSR1 || status == 0));
        cr_assert(tcgetattr(fd, &modes) == 0 && modes.c_lflag & ECHO && modes.c_lflag & ICANON);
        const char *lines = content_of(scratch_path("lines"), NULL);
        cr_assert(*lines == '{' && !strchr(lines, '\033'));
        close(fd);
    }
}

Test(live, datagrams_of_strangers_are_dropped) {
    endpoint own, peer, stranger;
    int fd = listener(&own), peer_fd = listener(&peer), stranger_fd = listener(&stranger);
    own = socket_own_endpoint(fd);
    peer = socket_own_endpoint(peer_fd);
    char packet[8];
    cr_assert(socket_send_to(stranger_fd, own, "error", 5) && socket_send_to(peer_fd, own, "ok", 2));
    cr_assert(poll(&(struct pollfd){fd, POLLIN}, 1, 10000) == 1 &&
              datagram_receive(fd, peer, packet, sizeof packet) == 2);
    cr_assert(datagram_receive(fd, peer, packet, sizeof packet) == -1);
}
