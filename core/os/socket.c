#include "core/os/socket.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

enum { BACKLOG = 8 };

static struct sockaddr_in native_address(endpoint e) {
    return (struct sockaddr_in){.sin_family = AF_INET, .sin_port = htons(e.port), .sin_addr.s_addr = htonl(e.host)};
}

static endpoint endpoint_of(struct sockaddr_in address) {
    return (endpoint){.host = ntohl(address.sin_addr.s_addr), .port = ntohs(address.sin_port)};
}

bool endpoint_split(const char *text, int usual_port, char name[HOST_NAME_SIZE], uint16_t *port) {
    const char *colon = strchr(text, ':');
    char *end = "";
    snprintf(name, HOST_NAME_SIZE, "%.*s", (int)strcspn(text, ":"), text);
    long number = colon ? strtol(colon + 1, &end, 10) : usual_port;
    *port = (uint16_t)number;
    return *name && !*end && number >= 1 && number <= UINT16_MAX;
}

const char *host_find(const char *name, uint32_t *host) {
    struct addrinfo *found;
    int problem = getaddrinfo(name, NULL, &(struct addrinfo){.ai_family = AF_INET, .ai_socktype = SOCK_DGRAM}, &found);
    if (problem)
        return gai_strerror(problem);
    struct sockaddr_in address;
    memcpy(&address, found->ai_addr, sizeof address);
    freeaddrinfo(found);
    *host = endpoint_of(address).host;
    return NULL;
}

bool host_from_text(const char *text, uint32_t *host) {
    struct in_addr address;
    if (inet_pton(AF_INET, text, &address) != 1)
        return false;
    *host = ntohl(address.s_addr);
    return true;
}

void host_to_text(uint32_t host, char text[HOST_TEXT_SIZE]) {
    inet_ntop(AF_INET, &(struct in_addr){.s_addr = htonl(host)}, text, HOST_TEXT_SIZE);
}

bool host_is_loopback(uint32_t host) {
    return host >> 24 == IN_LOOPBACKNET;
}

int socket_open(socket_kind kind) {
    return socket(AF_INET, (kind == SOCKET_TCP ? SOCK_STREAM : SOCK_DGRAM) | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

bool socket_listen(int fd, socket_kind kind, endpoint own) {
    const struct sockaddr_in address = native_address(own);
    int reuse = kind == SOCKET_TCP || IN_MULTICAST(own.host);
    if (setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &reuse, sizeof reuse) != 0 ||
        bind(fd, (const struct sockaddr *)&address, sizeof address) != 0)
        return false;
    if (kind == SOCKET_TCP)
        return listen(fd, BACKLOG) == 0;
    const struct ip_mreq group = {.imr_multiaddr = address.sin_addr, .imr_interface.s_addr = htonl(INADDR_ANY)};
    return !IN_MULTICAST(own.host) || setsockopt(fd, IPPROTO_IP, IP_ADD_MEMBERSHIP, &group, sizeof group) == 0;
}

int socket_open_at(socket_kind kind, endpoint own) {
    int fd = socket_open(kind);
    if (fd >= 0 && !socket_listen(fd, kind, own))
        descriptor_close(&fd);
    return fd;
}

endpoint socket_own_endpoint(int fd) {
    struct sockaddr_in own = {0};
    getsockname(fd, (struct sockaddr *)&own, &(socklen_t){sizeof own});
    return endpoint_of(own);
}

bool socket_connect(int fd, endpoint peer) {
    const struct sockaddr_in address = native_address(peer);
    return connect(fd, (const struct sockaddr *)&address, sizeof address) == 0 || errno == EINPROGRESS;
}

bool socket_is_connected(int fd) {
    int failure = 0;
    if (getsockopt(fd, SOL_SOCKET, SO_ERROR, &failure, &(socklen_t){sizeof failure}) != 0)
        return false;
    errno = failure;
    return failure == 0;
}

int socket_accept(int listener, endpoint *peer) {
    struct sockaddr_in from = {0};
    int fd = accept(listener, (struct sockaddr *)&from, &(socklen_t){sizeof from});
    if (peer)
        *peer = endpoint_of(from);
    return fd;
}

bool socket_send_to(int fd, endpoint peer, const void *data, size_t size) {
    const struct sockaddr_in address = native_address(peer);
    return sendto(fd, data, size, 0, (const struct sockaddr *)&address, sizeof address) >= 0;
}

long socket_receive_from(int fd, endpoint *peer, void *data, size_t capacity) {
    struct sockaddr_in from = {0};
    long size = recvfrom(fd, data, capacity, 0, (struct sockaddr *)&from, &(socklen_t){sizeof from});
    if (size >= 0)
        *peer = endpoint_of(from);
    return size;
}
