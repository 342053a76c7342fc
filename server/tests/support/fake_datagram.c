#include "server/tests/support/fake_datagram.h"

#include "common/mem.h"
#include "common/tests/cmocka_all.h"
#include "server/media/udp/datagram.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

struct datagram_socket {
    LIST_ENTRY(datagram_socket) link;
    uint16_t port;
    datagram_handler *handler;
    void *owner;
};

static LIST_HEAD(, datagram_socket) sockets;
static struct fake_datagram sent[1024];
static size_t sent_count, taken_count;

struct datagram_socket *datagram_open(const struct media_port *port)
{
    struct datagram_socket *socket = mem_alloc(sizeof *socket);

    socket->port = port->number;
    LIST_INSERT_HEAD(&sockets, socket, link);
    return socket;
}

void datagram_give_way(struct datagram_socket *socket, const struct datagram_socket *first)
{
    (void)socket;
    (void)first;
}

void datagram_listen(struct datagram_socket *socket, datagram_handler *handler, void *owner)
{
    socket->handler = handler;
    socket->owner = owner;
}

void datagram_close(struct datagram_socket *socket)
{
    if (socket)
        LIST_REMOVE(socket, link);
    free(socket);
}

void datagram_send(struct datagram_socket *socket, const struct endpoint *to, const void *bytes,
                   size_t size)
{
    struct fake_datagram *datagram = &sent[sent_count++ % ARRAY_LEN(sent)];

    if (sent_count - taken_count > ARRAY_LEN(sent))
        taken_count++;
    assert_true(size <= sizeof datagram->bytes);
    *datagram = (struct fake_datagram){
        .from = socket->port, .to = ntohs(to->address.v4.sin_port), .size = size};
    memcpy(datagram->bytes, bytes, size);
}

void fake_datagram_deliver(uint16_t from, uint16_t to, const char *hex)
{
    const struct endpoint source = endpoint_of("127.0.0.1", from);
    struct fake_datagram datagram = {0};
    const struct datagram_socket *socket;

    for (; *hex; hex += 2 + strspn(hex + 2, " "))
        datagram.bytes[datagram.size++] = (uint8_t)strtol((char[]){hex[0], hex[1], '\0'}, NULL, 16);
    LIST_FOREACH (socket, &sockets, link) {
        if (socket->port == to) {
            socket->handler(socket->owner, &source, datagram.bytes, datagram.size);
            return;
        }
    }
}

const struct fake_datagram *fake_datagram_take(void)
{
    return taken_count < sent_count ? &sent[taken_count++ % ARRAY_LEN(sent)] : NULL;
}

const char *fake_datagram_hex(const struct fake_datagram *datagram)
{
    static char hex[3 * sizeof datagram->bytes];
    size_t length = 0;

    hex[0] = '\0';
    for (size_t i = 0; datagram && i < datagram->size; i++)
        length += (size_t)snprintf(hex + length, sizeof hex - length, "%s%02x",
                                   i && i % 4 == 0 ? " " : "", datagram->bytes[i]);
    return hex;
}
