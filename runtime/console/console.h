/* The inside of the console, which is a sink. Private to this folder.
 *
 * The sink's thread turns messages into lines of JSON and publishes them in a feed. The server's threads answer pages
 * from the feeds and pass their commands to the loop. Neither can make the loop wait. */
#ifndef RUNTIME_CONSOLE_CONSOLE_H
#define RUNTIME_CONSOLE_CONSOLE_H

#include "core/signal/text/word_learning.h"
#include "runtime/console/feed.h"
#include "runtime/console/media.h"
#include "runtime/console/monitor.h"

enum { TOKEN_DIGITS = 32, PAGE_NAME_BYTES = 40, MOST_COMMAND_BYTES = 1024 };

typedef struct console {
    /* These never change while the server runs: */
    sink *sink;
    arena memory;
    char token[TOKEN_DIGITS + 1];
    char *setup; /* JSON: the classes, protocols, keys and pictures */
    media media;
    file_view keys; /* the key table */
    vocabulary words;
    struct mg_context *server;

    feed lines, video;

    /* The sink's thread's: */
    monitor *monitors[MAX_STREAMS];
    buffer piece, frames, film; /* what is still to be published */
    double published, status_published;
    uint64_t notices_seen;
    bool followed;

    mutex lock;                  /* for the rest */
    char pilot[PAGE_NAME_BYTES]; /* the page that armed the drone, or "" */
    double pilot_seen;
    bool pilot_away;
    double allowance, allowance_time; /* of commands */
} console;

/* setup.c: reads what the sink's settings name, and fills in `setup`, `media`, `keys` and `words`. */
bci_status console_load(console *c, bci_error *err);
/* Puts the key table beside the recording, if there is one, where training looks for it. It replaces no other table. */
bci_status console_save_keys(console *c, bci_error *err);

/* status.c: appends a line of JSON with the state of the loop, its streams and its drone. */
void console_status(console *c, buffer *out);

/* commands.c: does what a page asks in a JSON object. Returns the HTTP status, with JSON or the reason in `answer`. */
int console_command(console *c, const char *page, const char *text, size_t size, buffer *answer);
/* Notes that a page is still there. */
void console_page_seen(console *c, const char *page);
/* Tells the supervisor if the page that armed the drone is not. */
void console_watch_pilot(console *c);

/* server.c: listens on loopback; a `*port` of 0 is replaced with a free one. */
bci_status console_listen(console *c, int *port, bci_error *err);
void console_stop(console *c);

#endif
