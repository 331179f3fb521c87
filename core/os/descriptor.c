#include "core/os/descriptor.h"

#include <errno.h>
#include <math.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

long descriptor_read(int fd, void *data, size_t capacity) {
    return read(fd, data, capacity);
}

bool descriptor_should_retry(void) {
    return errno == EAGAIN || errno == EINTR;
}

bool descriptor_write(int fd, const void *data, size_t size) {
    ssize_t sent = send(fd, data, size, MSG_DONTWAIT | MSG_NOSIGNAL);
    if (sent < 0 && errno == ENOTSOCK)
        sent = write(fd, data, size);
    return sent == (ssize_t)size;
}

void descriptor_close(int *fd) {
    int cause = errno;
    if (*fd >= 0)
        close(*fd);
    *fd = -1;
    errno = cause;
}

int descriptors_wait(watched *all, size_t count, double seconds) {
    struct pollfd polled[MOST_WATCHED] = {0};
    if (count > MOST_WATCHED) {
        errno = EINVAL;
        return -1;
    }
    for (size_t i = 0; i < count; i++)
        polled[i] = (struct pollfd){.fd = all[i].fd, .events = all[i].purpose == FOR_WRITING ? POLLOUT : POLLIN};
    int ready = poll(polled, count, seconds == INFINITY ? -1 : (int)ceil(1000 * fmax(0, seconds)));
    for (size_t i = 0; i < count; i++)
        all[i].ready = polled[i].revents != 0;
    return ready;
}

bool descriptor_ready(int fd, wait_for purpose, double seconds) {
    return descriptors_wait(&(watched){.fd = fd, .purpose = purpose}, 1, seconds) > 0;
}
