#include "runtime/links/datagram.h"

bci_status datagram_address(const char *text, int usual_port, endpoint *out, bci_error *err) {
    char name[HOST_NAME_SIZE];
    if (!endpoint_split(text, usual_port, name, &out->port))
        return fail_usage(err, "\"%s\" is not an address; write HOST:PORT, with a port from 1 to 65535", text);
    const char *problem = host_find(name, &out->host);
    return problem ? fail(err, "cannot find the host \"%s\": %s", name, problem) : BCI_OK;
}

bci_status datagram_open(endpoint peer, int port, int *fd, bci_error *err) {
    const endpoint own = {.host = host_is_loopback(peer.host) ? LOOPBACK_HOST : ANY_HOST, .port = (uint16_t)port};
    *fd = socket_open_at(SOCKET_UDP, own);
    return *fd >= 0 ? BCI_OK : fail_errno(err, "cannot use UDP port %d (does another program have it?)", port);
}

long datagram_receive(int fd, endpoint peer, void *data, size_t capacity) {
    for (endpoint from = {0};;) {
        long size = socket_receive_from(fd, &from, data, capacity);
        if (size < 0 || (from.host == peer.host && (from.port == peer.port || !host_is_loopback(peer.host))))
            return size;
    }
}
