/* UDP with one peer, for sinks and sources. */
#ifndef RUNTIME_LINKS_DATAGRAM_H
#define RUNTIME_LINKS_DATAGRAM_H

#include "core/base/fail.h"
#include "core/os/socket.h"

enum { LARGEST_DATAGRAM = 65507 };

/* Reads HOST:PORT, or HOST alone if `usual_port` is not 0. */
bci_status datagram_address(const char *text, int usual_port, endpoint *out, bci_error *err);
/* A non-blocking socket at `port` (0 for any) that `peer` can reach: only on loopback, if that is where the peer is. */
bci_status datagram_open(endpoint peer, int port, int *fd, bci_error *err);
/* The size of the next datagram from the peer's host, or -1 if there is none. Those of other hosts are dropped, and
 * on loopback, where every program has the same address, those from other ports. */
long datagram_receive(int fd, endpoint peer, void *data, size_t capacity);

#endif
