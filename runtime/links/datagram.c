#include "runtime/links/datagram.h"

#include <netdb.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

bci_status datagram_address(const char *text, int usual_port, struct sockaddr_in *out, bci_error *err) {
    const char *colon = strchr(text, ':');
    char host[256], *end = "";
    snprintf(host, sizeof host, "%.*s", (int)strcspn(text, ":"), text);
    long port = colon ? strtol(colon + 1, &end, 10) : usual_port;
    if (!*host || *end || port < 1 || port > UINT16_MAX)
        return fail_usage(err, "\"%s\" is not an address; write HOST:PORT, with a port from 1 to 65535", text);
    struct addrinfo *found;
    int problem = getaddrinfo(host, NULL, &(struct addrinfo){.ai_family = AF_INET, .ai_socktype = SOCK_DGRAM}, &found);
    if (problem)
        return fail(err, "cannot find the host \"%s\": %s", host, gai_strerror(problem));
    memcpy(out, found->ai_addr, sizeof *out);
    out->sin_port = htons((uint16_t)port);
    freeaddrinfo(found);
    return BCI_OK;
}

static bool is_local(const struct sockaddr_in *peer) {
    return ntohl(peer->sin_addr.s_addr) >> 24 == IN_LOOPBACKNET;
}

bci_status datagram_open(const struct sockaddr_in *peer, int port, int *fd, bci_error *err) {
    struct sockaddr_in own = {AF_INET, htons((uint16_t)port), {htonl(is_local(peer) ? INADDR_LOOPBACK : INADDR_ANY)}};
    *fd = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (*fd < 0 || bind(*fd, (struct sockaddr *)&own, sizeof own) != 0)
        return fail_errno(err, "cannot use UDP port %d (does another program have it?)", port);
    return BCI_OK;
}

int datagram_port(int fd) {
    struct sockaddr_in own = {0};
    getsockname(fd, (struct sockaddr *)&own, &(socklen_t){sizeof own});
    return ntohs(own.sin_port);
}

bool datagram_send(int fd, const struct sockaddr_in *peer, const void *data, size_t size) {
    return sendto(fd, data, size, 0, (const struct sockaddr *)peer, sizeof *peer) >= 0;
}

long datagram_receive(int fd, const struct sockaddr_in *peer, void *data, size_t capacity) {
    for (struct sockaddr_in from = {0};;) {
        long size = recvfrom(fd, data, capacity, 0, (struct sockaddr *)&from, &(socklen_t){sizeof from});
        if (size < 0 ||
            (from.sin_addr.s_addr == peer->sin_addr.s_addr && (from.sin_port == peer->sin_port || !is_local(peer))))
            return size;
    }
}
