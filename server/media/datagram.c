#include "server/media/datagram.h"

#include "common/mem.h"
#include "server/core/loop.h"

#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/socket.h>

struct datagram_socket {
    struct watch watch;
    datagram_handler *handler;
    void *owner;
};

/* One a turn: the handler may close the socket, and a flood must not starve the others. */
static void on_readable(void *owner, uint32_t events)
{
    static uint8_t bytes[UINT16_MAX];
    const struct datagram_socket *socket = owner;
    struct endpoint from = {.size = sizeof from.address};
    ssize_t size =
        recvfrom(socket->watch.fd, bytes, sizeof bytes, 0, &from.address.any, &from.size);

    (void)events;
    if (size > 0)
        socket->handler(socket->owner, &from, bytes, (size_t)size);
}

struct datagram_socket *datagram_open(const struct media_port *port, datagram_handler *handler,
                                      void *owner)
{
    struct datagram_socket *socket = mem_alloc(sizeof *socket);

    *socket = (struct datagram_socket){
        {.fd = port->socket, .ready = on_readable, .owner = socket}, handler, owner};
    if (loop_watch(&socket->watch, EPOLLIN))
        return socket;
    free(socket);
    return NULL;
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
