#include "server/media/udp/datagram.h"

#include "common/mem.h"
#include "server/core/loop.h"

#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/socket.h>

enum {
    MAX_AHEAD = 64
};

struct datagram_socket {
    struct watch watch;
    datagram_handler *handler;
    void *owner;
    const struct datagram_socket *first; /* or NULL */
};

static bool receive(const struct datagram_socket *socket)
{
    static uint8_t bytes[UINT16_MAX];
    struct endpoint from = {.size = sizeof from.address};
    ssize_t size =
        recvfrom(socket->watch.fd, bytes, sizeof bytes, 0, &from.address.any, &from.size);

    if (size > 0)
        socket->handler(socket->owner, &from, bytes, (size_t)size);
    return size >= 0;
}

/* One a turn: the handler may close the socket, and a flood must not starve the others. */
static void on_readable(void *owner, uint32_t events)
{
    const struct datagram_socket *socket = owner;

    (void)events;
    for (int i = 0; socket->first && i < MAX_AHEAD; i++)
        if (!receive(socket->first))
            break;
    receive(socket);
}

void datagram_give_way(struct datagram_socket *socket, const struct datagram_socket *first)
{
    socket->first = first;
}

struct datagram_socket *datagram_open(const struct media_port *port)
{
    struct datagram_socket *socket = mem_alloc(sizeof *socket);

    socket->watch = (struct watch){.fd = port->socket, .ready = on_readable, .owner = socket};
    if (loop_watch(&socket->watch, EPOLLIN))
        return socket;
    free(socket);
    return NULL;
}

void datagram_listen(struct datagram_socket *socket, datagram_handler *handler, void *owner)
{
    socket->handler = handler;
    socket->owner = owner;
}

void datagram_close(struct datagram_socket *socket)
{
    if (socket)
        loop_watch(&socket->watch, 0);
    free(socket);
}

void datagram_send(struct datagram_socket *socket, const struct endpoint *to, const void *bytes,
                   size_t size)
{
    (void)sendto(socket->watch.fd, bytes, size, 0, &to->address.any, to->size);
}
