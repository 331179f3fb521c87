/* UDP and TCP over IPv4. A socket is a descriptor: read, write, wait for and close it with descriptor.h. A call that
 * fails returns false or -1, and leaves the cause in errno. */
#ifndef CORE_OS_SOCKET_H
#define CORE_OS_SOCKET_H

#include "core/os/descriptor.h"

#include <stdint.h>

/* Hosts are numbers in the order in which they are written: 127.0.0.1 is 0x7F000001. */
enum { ANY_HOST = 0, LOOPBACK_HOST = 0x7F000001, HOST_NAME_SIZE = 256, HOST_TEXT_SIZE = 16 };

typedef struct endpoint {
    uint32_t host;
    uint16_t port;
} endpoint;

/* Splits HOST:PORT, or HOST alone if `usual_port` is not 0. False if the text is neither. */
bool endpoint_split(const char *text, int usual_port, char name[HOST_NAME_SIZE], uint16_t *port);
/* Looks a name up. Returns NULL, or why it was not found. */
const char *host_find(const char *name, uint32_t *host);
/* From and to four numbers with dots. Nothing is looked up. */
bool host_from_text(const char *text, uint32_t *host);
void host_to_text(uint32_t host, char text[HOST_TEXT_SIZE]);
bool host_is_loopback(uint32_t host);

typedef enum socket_kind { SOCKET_UDP, SOCKET_TCP } socket_kind;

/* A socket that never waits. */
int socket_open(socket_kind kind);
/* Takes datagrams or connections at `own`, where port 0 means any free one. A multicast group is joined, and shared
 * with other programs. */
bool socket_listen(int fd, socket_kind kind, endpoint own);
/* socket_open and socket_listen. */
int socket_open_at(socket_kind kind, endpoint own);
/* This computer's end. */
endpoint socket_own_endpoint(int fd);

/* Begins to connect. Wait until it is ready FOR_WRITING, then ask socket_is_connected. */
bool socket_connect(int fd, endpoint peer);
bool socket_is_connected(int fd);
/* The next connection, whose reads wait for data. `peer` may be NULL. */
int socket_accept(int listener, endpoint *peer);

bool socket_send_to(int fd, endpoint peer, const void *data, size_t size);
/* The size of the next datagram. If there is none, `peer` is left as it is. */
long socket_receive_from(int fd, endpoint *peer, void *data, size_t capacity);

#endif
