/* UDP over IPv4, for sinks and sources. */
#ifndef RUNTIME_LINKS_DATAGRAM_H
#define RUNTIME_LINKS_DATAGRAM_H

#include "core/base/fail.h"

#include <netinet/in.h>
#include <stdbool.h>

enum { LARGEST_DATAGRAM = 65507 };

/* Reads HOST:PORT, or HOST alone if `usual_port` is not 0. */
bci_status datagram_address(const char *text, int usual_port, struct sockaddr_in *out, bci_error *err);
/* A non-blocking socket at `port` (0 for any) that `peer` can reach: only on loopback, if that is where the peer is. */
bci_status datagram_open(const struct sockaddr_in *peer, int port, int *fd, bci_error *err);
int datagram_port(int fd);
/* Never waits. False, with errno, if it did not go. */
bool datagram_send(int fd, const struct sockaddr_in *peer, const void *data, size_t size);
/* The size of the next datagram from the peer's host, or -1 if there is none. Those of other hosts are dropped, and
 * on loopback, where every program has the same address, those from other ports. */
long datagram_receive(int fd, const struct sockaddr_in *peer, void *data, size_t capacity);

#endif
