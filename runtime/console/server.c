/* Who may ask, and for what. Pages poll, so each gets only as much as it takes, and every request is small.
 *
 *     GET  /, /NAME.js, /NAME.css      the page itself, which holds no secret; all others need ?token=
 *     GET  /setup                      console.setup
 *     GET  /lines, /video ?from=N      a feed from piece N on; the header X-Next has the next N
 *     GET  /pictures/NAME
 *     POST /command                    one JSON object */
#include "core/os/descriptor.h"
#include "core/os/threads.h"
#include "runtime/console/assets.h"
#include "runtime/console/console.h"

#include <civetweb.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define POLL_SECONDS 0.25
#define PLAIN "text/plain; charset=utf-8"
#define PICTURES "/pictures/"

/* The two Cross-Origin policies also earn the page a clock that is finer than a tenth of a millisecond. */
static const char policies[] =
    "Content-Security-Policy: default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "media-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'\r\n"
    "Cross-Origin-Opener-Policy: same-origin\r\nCross-Origin-Embedder-Policy: require-corp\r\n"
    "Cross-Origin-Resource-Policy: same-origin\r\nX-Content-Type-Options: nosniff\r\n"
    "Referrer-Policy: same-origin\r\nCache-Control: no-store\r\n";

typedef struct mg_connection connection;

/* CivetWeb's threads have 100 KB of stack, less what thread-local data takes, so large buffers stay off it. */
static void send_head(connection *to, int code, const char *type, size_t size, const char *more) {
    buffer head = {0};
    buffer_format(&head, "HTTP/1.1 %d %s\r\nContent-Type: %s\r\nContent-Length: %zu\r\n%s%s\r\n", code,
                  mg_get_response_code_text(to, code), type, size, policies, more);
    if (head.failed || mg_write(to, head.data, head.size) <= 0)
        mg_disable_connection_keep_alive(to);
    buffer_free(&head);
}

static int send_bytes(connection *to, int code, const char *type, const void *data, size_t size, const char *more) {
    send_head(to, code, type, size, more);
    if (size > 0)
        mg_write(to, data, size);
    return code;
}

static int refuse(connection *to, int code, const char *reason) {
    mg_disable_connection_keep_alive(to);
    return send_bytes(to, code, PLAIN, reason, strlen(reason), "Connection: close\r\n");
}

static int send_buffer(connection *to, int code, const char *type, buffer *body, const char *more) {
    code = body->failed ? refuse(to, 500, "out of memory") : send_bytes(to, code, type, body->data, body->size, more);
    buffer_free(body);
    return code;
}

/* Gives "" if it is absent or too long. */
static const char *parameter(const connection *from, const char *name, char *out, size_t size) {
    const char *query = mg_get_request_info(from)->query_string;
    if (!query || mg_get_var(query, strlen(query), name, out, size) < 0)
        *out = '\0';
    return out;
}

/* A name that an outside site controls can be made to point to loopback, so only loopback's own names will do. The
 * port may differ from ours, as through a tunnel. */
static bool is_local(const char *host) {
    size_t length = host ? strcspn(host, ":") : 0;
    return length == 9 && (strncmp(host, "127.0.0.1", length) == 0 || strncmp(host, "localhost", length) == 0) &&
           (!host[length] || !host[length + 1 + strspn(host + length + 1, "0123456789")]);
}

static bool has_token(const console *c, const connection *from) {
    char given[TOKEN_DIGITS + 1] = "";
    parameter(from, "token", given, sizeof given);
    int difference = 0; /* in constant time */
    for (size_t i = 0; i < TOKEN_DIGITS; i++)
        difference |= given[i] ^ c->token[i];
    return difference == 0;
}

static const char *page_type(const char *name) {
    static const char *const types[][2] = {{".html", "text/html; charset=utf-8"},
                                           {".css", "text/css"},
                                           {".js", "text/javascript"},
                                           {".svg", "image/svg+xml"}};
    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (strcmp(path_extension(name), types[i][0]) == 0)
            return types[i][1];
    return NULL;
}

static int send_feed(connection *to, feed *f) {
    char from[24], next[48];
    buffer body = {0};
    uint64_t first = *parameter(to, "from", from, sizeof from) ? strtoull(from, NULL, 10) : UINT64_MAX;
    snprintf(next, sizeof next, "X-Next: %" PRIu64 "\r\n", feed_read(f, first, POLL_SECONDS, &body));
    return send_buffer(to, 200, "application/octet-stream", &body, next);
}

static int send_picture(const console *c, connection *to, const char *name) {
    size_t left;
    int file = media_open(&c->media, name, &left);
    if (file < 0)
        return refuse(to, 404, "the folder of pictures holds no such file");
    send_head(to, 200, media_type(name), left, "");
    char block[2048];
    for (long size; left > 0; left -= (size_t)size) {
        size = descriptor_read(file, block, left < sizeof block ? left : sizeof block);
        if (size <= 0 || mg_write(to, block, (size_t)size) != size) {
            mg_disable_connection_keep_alive(to);
            break;
        }
    }
    descriptor_close(&file);
    return 200;
}

static int take_command(console *c, connection *from, const char *page) {
    long long size = mg_get_request_info(from)->content_length;
    char text[MOST_COMMAND_BYTES];
    if (size < 0 || size > MOST_COMMAND_BYTES)
        return refuse(from, 413, "a command must state its length, and may have 1024 bytes");
    if (mg_read(from, text, (size_t)size) != size)
        return refuse(from, 400, "the command is cut short");
    buffer answer = {0};
    int code = console_command(c, page, text, (size_t)size, &answer);
    return send_buffer(from, code, code == 200 ? "application/json" : PLAIN, &answer, "");
}

static int route(console *c, connection *from, const char *path, bool post) {
    char page[PAGE_NAME_BYTES];
    parameter(from, "page", page, sizeof page);
    if (post)
        return strcmp(path, "/command") == 0 ? take_command(c, from, page)
                                             : refuse(from, 405, "only /command is posted");
    if (strcmp(path, "/lines") == 0) {
        console_page_seen(c, page);
        return send_feed(from, &c->lines);
    }
    if (strcmp(path, "/video") == 0)
        return send_feed(from, &c->video);
    if (strcmp(path, "/setup") == 0)
        return send_bytes(from, 200, "application/json", c->setup, strlen(c->setup), "");
    if (strncmp(path, PICTURES, strlen(PICTURES)) == 0)
        return send_picture(c, from, path + strlen(PICTURES));
    return refuse(from, 404, "there is no such page");
}

/* Every request ends here, before CivetWeb could answer one by itself, as it would a preflight from another site. */
static int answer(connection *from) {
    const struct mg_request_info *request = mg_get_request_info(from);
    console *c = request->user_data;
    const char *host = mg_get_header(from, "Host"), *origin = mg_get_header(from, "Origin"), *path = request->local_uri;
    bool post = strcmp(request->request_method, "POST") == 0;
    if (!is_local(host))
        return refuse(from, 403, "wrong Host; open the address that bci-runtime printed");
    if (origin && (strncmp(origin, "http://", 7) != 0 || strcmp(origin + 7, host) != 0))
        return refuse(from, 403, "wrong Origin; only the console's own page may ask");
    if (!post && strcmp(request->request_method, "GET") != 0)
        return refuse(from, 405, "only GET and POST are answered");
    const char *name = strcmp(path, "/") == 0 ? "index.html" : path + (*path == '/');
    for (const file_view *asset = console_assets; !post && asset->path; asset++)
        if (strcmp(asset->path, name) == 0 && page_type(name))
            return send_bytes(from, 200, page_type(name), asset->data, asset->size, "");
    if (!has_token(c, from))
        return refuse(from, 403, "wrong token; open the whole address that bci-runtime printed this time");
    return route(c, from, path, post);
}

static void *begin_thread(const struct mg_context *server, int kind) {
    (void)server, (void)kind;
    thread_give_way(); /* to the decoder */
    return NULL;
}

bci_status console_listen(console *c, int *port, bci_error *err) {
    char address[32];
    snprintf(address, sizeof address, "127.0.0.1:%d", *port);
    /* clang-format off */
    const char *options[] = {"listening_ports", address,
                             "num_threads", "24", /* a browser keeps up to six connections, and each holds one */
                             "enable_keep_alive", "yes", "keep_alive_timeout_ms", "2000", "tcp_nodelay", "1",
                             "request_timeout_ms", "5000", "max_request_size", "16384", NULL};
    /* clang-format on */
    mg_init_library(0);
    c->server = mg_start(&(struct mg_callbacks){.begin_request = answer, .init_thread = begin_thread}, c, options);
    struct mg_server_port bound;
    if (!c->server)
        mg_exit_library();
    if (!c->server || mg_get_server_ports(c->server, 1, &bound) != 1)
        return fail_system(err, "cannot listen on %s; choose another port, or 0 for any free one", address);
    *port = bound.port;
    return BCI_OK;
}

void console_stop(console *c) {
    if (!c->server)
        return;
    mg_stop(c->server);
    mg_exit_library();
}
