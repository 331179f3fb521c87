/* Every address here is a folder, or a server on loopback that the test starts. */
#include "tests/toolkit/data/made_up.h"
#include "toolkit/data/recipes/fetch.h"

#include "core/os/file.h"

#include <arpa/inet.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

typedef struct server {
    const char *folder, *address;
    bool no_ranges;
    size_t cut_after; /* the next answer breaks off after so many bytes, unless 0 */
    int listener;
    pthread_t thread;
    char log[1000]; /* "PATH@OFFSET " for each request */
} server;

static void answer(server *s, FILE *request, int connection) {
    char line[600], path[200] = "";
    size_t from = 0;
    while (fgets(line, sizeof line, request) && line[0] != '\r') {
        sscanf(line, "GET %199s", path);
        if (strncmp(line, "Range: bytes=", 13) == 0)
            from = strtoul(line + 13, NULL, 10);
    }
    snprintf(s->log + strlen(s->log), sizeof s->log - strlen(s->log), "%s@%zu ", path, from);
    snprintf(line, sizeof line, "%s%s", s->folder, path);
    file_view file;
    if (file_open(line, &file, NULL) != BCI_OK) {
        dprintf(connection, "HTTP/1.0 404 Not Found\r\n\r\n");
        return;
    }
    from = s->no_ranges ? 0 : from;
    size_t size = from < file.size ? file.size - from : 0;
    dprintf(connection, "HTTP/1.0 %d \r\nContent-Length: %zu\r\n", size == 0 ? 416 : from ? 206 : 200, size);
    if (from && size)
        dprintf(connection, "Content-Range: bytes %zu-%zu/%zu\r\n", from, file.size - 1, file.size);
    dprintf(connection, "\r\n");
    send(connection, file.data + file.size - size, s->cut_after ? s->cut_after : size, MSG_NOSIGNAL);
    s->cut_after = 0;
    file_close(&file);
}

static void *serve(void *context) {
    server *s = context;
    for (int connection; (connection = accept(s->listener, NULL, NULL)) >= 0;) {
        FILE *request = fdopen(connection, "r");
        answer(s, request, connection);
        fclose(request);
    }
    return NULL;
}

/* Serves three files, and writes their recipe. */
static void start(server *s) {
    signal(SIGPIPE, SIG_IGN);
    struct sockaddr_in at = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof at;
    s->listener = socket(AF_INET, SOCK_STREAM, 0);
    cr_assert(bind(s->listener, (struct sockaddr *)&at, size) == 0 && listen(s->listener, 4) == 0 &&
              getsockname(s->listener, (struct sockaddr *)&at, &size) == 0);
    s->address = text_of("http://127.0.0.1:%d", ntohs(at.sin_port));
    s->folder = scratch_path("site");
    raw_file("site/set/ann/1.dat", 100, 0);
    raw_file("site/set/ann/2.dat", 200, 0);
    raw_file("site/set/bob/1.dat", 300, 0);
    scratch_text("set.json",
                 text_of("{\"version\": 1, \"licence\": \"CC0\", \"files\": \"{subject}/{run}.dat\", \"fetch\": "
                         "{\"address\": \"%s/set/{subject}/{run}.dat\", \"sha256\": "
                         "{\"ann/{1..2}.dat\": \"%.64s\", \"bob/1.dat\": \"%.64s\"}}}",
                         s->address, shell_ok("cat site/set/ann/* | sha256sum"), shell_ok("sha256sum site/set/bob/*")));
    setenv("no_proxy", "*", 1);
    setenv("BCI_DATA", scratch_path("data"), 1);
    cr_assert_eq(pthread_create(&s->thread, NULL, serve, s), 0);
}

static const char *stop(server *s) {
    shutdown(s->listener, SHUT_RDWR);
    pthread_join(s->thread, NULL);
    close(s->listener);
    return s->log;
}

Test(fetch, takes_a_subject_and_nothing_twice) {
    server s = {0};
    start(&s);
    assert_refused("bci fetch set.json --subject bobb", "did you mean \"bob\"");
    assert_contains(shell_ok("bci fetch set.json --subject bob"), "licence   CC0");
    assert_contains(shell_ok("bci fetch set.json && diff -r site data"), "3 files checked");
    assert_contains(shell_ok("bci fetch set.json"), "0 of them new");
    cr_assert_str_eq(stop(&s), "/set/bob/1.dat@0 /set/ann/1.dat@0 /set/ann/2.dat@0 ");
}

Test(fetch, resumes_or_starts_again_as_the_server_allows) {
    for (int no_ranges = 0; no_ranges < 2; no_ranges++) {
        server s = {.no_ranges = no_ranges, .cut_after = 150};
        start(&s);
        assert_refused("rm -rf data; bci fetch set.json --subject ann", "run the command again");
        shell_ok("[ ! -e data/set/ann ] && bci fetch set.json --subject ann && diff -r site/set/ann data/set/ann");
        cr_assert_str_eq(stop(&s), text_of("/set/ann/1.dat@0 /set/ann/1.dat@150 %s/set/ann/2.dat@0 ",
                                           no_ranges ? "/set/ann/1.dat@0 " : ""));
    }
}

Test(fetch, wrong_bytes_never_reach_the_data_folder) {
    server s = {0};
    start(&s);
    scratch_text("data/set/.partial/bob%2F1.dat", "left over from another source");
    scratch_text("data/set/ann/1.dat", "damaged");
    shell_ok("cp site/set/ann/2.dat data/set/ann && cp site/set/ann/2.dat data/set/.partial/ann%%2F2.dat");
    shell_ok("bci fetch set.json && diff -r site data && rm -r data/set/bob");
    raw_file("site/set/bob/1.dat", 299, 1);
    assert_refused("bci fetch set.json", "bob/1.dat: what came does not have the recipe's SHA-256");
    assert_refused("rm site/set/bob/1.dat; bci fetch set.json", "bob/1.dat: there is no such file");
    assert_refused("rm -r data/set/ann; ulimit -f 1; bci fetch set.json", "cannot write it");
    shell_ok("[ -z \"$(ls data/set)\" ]");
    stop(&s);
}

Test(fetch, a_mirror_is_a_data_folder_or_a_sets_folder) {
    server s = {0};
    start(&s);
    shell_ok("cp -r site 'a copy' && sed -i 's|/set/{|/absent/{|' set.json");
    const char *const mirrors[] = {"a copy", "a copy/set/", s.address, text_of("%s/set/", s.address)};
    for (size_t i = 0; i < COUNT_OF(mirrors); i++)
        shell_ok("rm -rf data && bci fetch set.json --mirror '%s' && diff -r site data", mirrors[i]);
    assert_refused("bci fetch set.json --mirror absent", "the mirror is no folder");
    stop(&s);
}

Test(fetch, names_expand_as_in_a_shell_and_stay_in_the_folder) {
    listing names = {0};
    assert_ok(fetch_expand(&test_memory, "{a,b/c}_{09..10}", &names, &test_error));
    cr_assert_eq(names.count, 4);
    cr_assert_str_eq(text_of("%s %s %s", names.names[0], names.names[1], names.names[3]), "a_09 a_10 b/c_10");
    const char *const bad[] = {"../x", "/x", "a/{b,..}/../x", "a/", "", "{a", "{3..1}", "{1..99999999999}"};
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_fails(fetch_expand(&test_memory, bad[i], &(listing){0}, &test_error), "\"sha256\"");
}

/* The names of those in datasets/ that are not a part of another. */
static listing whole_recipes(void) {
    listing names = {0};
    char *text = (char *)shell_ok("cd %s && grep -L part_of *.json | sed s/.json//", source_path("datasets")), *rest;
    for (char *name = strtok_r(text, "\n", &rest); name; name = strtok_r(NULL, "\n", &rest))
        assert_ok(listing_add(&test_memory, &names, name, &test_error));
    cr_assert(names.count >= 12);
    return names;
}

Test(fetch, every_recipe_pins_its_files_and_says_how_to_get_them) {
    listing sets = whole_recipes();
    for (size_t i = 0; i < sets.count; i++) {
        recipe r;
        assert_ok(
            recipe_load(&test_memory, source_path(text_of("datasets/%s.json", sets.names[i])), NULL, &r, &test_error));
        const cJSON *section = settings_get(r.root, "fetch"), *checksums = settings_get(section, "sha256"), *item;
        cr_expect(checksums && checksums->child, "%s has no checksums", r.name);
        cr_expect(settings_get(section, "address") || settings_get(section, "instructions"), "%s", r.name);
        if (!settings_get(section, "address")) /* whole, as a message has a limit */
            assert_refused(text_of("bci fetch %s --data none", r.name), settings_text(section, "instructions"));
        cJSON_ArrayForEach(item, checksums)
            cr_expect(strspn(item->valuestring, "0123456789abcdef") == 64, "%s: %s", r.name, item->string);
        recipe_free(&r);
    }
}

Test(fetch, the_recipes_checksums_are_those_of_the_real_files) {
    listing whole = whole_recipes();
    const char *const *sets = whole.names;
    for (size_t i = 0; i < whole.count; i++) {
        /* The mirror is empty, so this passes only if every file in the linked copy is right as it is. */
        const char *report = shell_ok("mkdir -p data empty && cp -rs '%s/%s' data && chmod -R u+w data && "
                                      "bci fetch %s --data data --mirror empty",
                                      real_data(sets[i]), sets[i], sets[i]);
        assert_contains(report, shell_ok("printf ': %%s files' $(find data/%s -type l | wc -l)", sets[i]));
    }
}
