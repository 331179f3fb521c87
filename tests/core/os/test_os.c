#include "core/os/file_lock.h"
#include "core/os/folder.h"
#include "core/os/process.h"
#include "core/os/socket.h"
#include "tests/support/support.h"

#include <errno.h>

#define PATIENCE_SECONDS 60.0

Test(os, addresses_are_split_or_refused) {
    char name[HOST_NAME_SIZE];
    uint16_t port;
    cr_assert(endpoint_split("lab:65535", 0, name, &port) && strcmp(name, "lab") == 0 && port == 65535);
    cr_assert(endpoint_split("lab", 80, name, &port) && port == 80);
    const char *const wrong[] = {"", "lab", "lab:", ":80", "lab:0", "lab:-1", "lab:65537", "lab:80x"};
    for (size_t i = 0; i < COUNT_OF(wrong); i++)
        cr_assert(!endpoint_split(wrong[i], 0, name, &port), "%s", wrong[i]);
}

Test(os, a_port_in_use_fails_with_its_cause) {
    for (socket_kind kind = SOCKET_UDP; kind <= SOCKET_TCP; kind++) {
        int first = socket_open_at(kind, (endpoint){.host = LOOPBACK_HOST});
        cr_assert(first >= 0);
        cr_assert(socket_open_at(kind, socket_own_endpoint(first)) == -1 && errno == EADDRINUSE);
        descriptor_close(&first);
    }
}

Test(os, a_connection_carries_bytes_and_shows_its_end) {
    int listener = socket_open_at(SOCKET_TCP, (endpoint){.host = LOOPBACK_HOST}), client = socket_open(SOCKET_TCP);
    cr_assert(!descriptor_ready(listener, FOR_READING, 0));
    cr_assert(socket_connect(client, socket_own_endpoint(listener)));
    cr_assert(descriptor_ready(client, FOR_WRITING, PATIENCE_SECONDS) && socket_is_connected(client));
    cr_assert(descriptor_ready(listener, FOR_READING, PATIENCE_SECONDS));
    endpoint peer;
    int server = socket_accept(listener, &peer);
    cr_assert(peer.host == LOOPBACK_HOST && peer.port == socket_own_endpoint(client).port);
    cr_assert(descriptor_write(client, "ok", 2));
    descriptor_close(&client);
    char text[8] = "";
    cr_assert(descriptor_read(server, text, sizeof text) == 2 && strcmp(text, "ok") == 0);
    cr_assert(descriptor_read(server, text, sizeof text) == 0);
}

Test(os, a_lock_has_one_holder) {
    const char *path = scratch_path("lock");
    int first = file_lock_path(path, false);
    cr_assert(first >= 0 && file_lock_path(path, true) == -1);
    descriptor_close(&first);
    cr_assert(file_lock_path(path, false) >= 0);
}

Test(os, clearing_a_folder_follows_no_link) {
    shell_ok("mkdir -p a/b other && touch a/b/c a/spared other/file && ln -s ../other a/link");
    folder_clear(scratch_path("a"), "spared");
    cr_assert_str_eq(shell_ok("find a other | sort"), "a\na/spared\nother\nother/file\n");
}

Test(os, a_program_gives_its_output_and_its_success) {
    buffer printed = {0};
    bool succeeded;
    cr_assert(process_run((const char *[]){"sh", "-c", "echo a", NULL}, &printed, &succeeded) && succeeded);
    cr_assert(process_run((const char *[]){"sh", "-c", "echo b; exit 3", NULL}, &printed, &succeeded) && !succeeded);
    cr_assert_str_eq(printed.data, "a\nb\n");
    cr_assert(!process_run((const char *[]){scratch_path("missing"), NULL}, &printed, &succeeded) && errno == ENOENT);
    buffer_free(&printed);
}
