#include "server/media/ports.h"

#include <arpa/inet.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
    MAX_ATTEMPTS = 64
};

union address {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

/* The system picks the port if number is 0. */
static bool open_port(struct media_port *port, const char *host, uint16_t number)
{
    union address address = {.v6 = {.sin6_family = AF_INET6, .sin6_port = htons(number)}};
    socklen_t size = sizeof address.v6;

    if (inet_pton(AF_INET6, host, &address.v6.sin6_addr) != 1) {
        address.v4 = (struct sockaddr_in){.sin_family = AF_INET, .sin_port = htons(number)};
        size = sizeof address.v4;
        if (inet_pton(AF_INET, host, &address.v4.sin_addr) != 1)
            return false;
    }
    port->socket = socket(address.any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (port->socket < 0)
        return false;
    if (bind(port->socket, &address.any, size) != 0 ||
        getsockname(port->socket, &address.any, &size) != 0) {
        close(port->socket);
        return false;
    }
    port->number =
        ntohs(address.any.sa_family == AF_INET ? address.v4.sin_port : address.v6.sin6_port);
    return true;
}

/*
 * A peer may send RTCP to the port above the speech port, so floor control takes the one below.
 * Whichever of the two the system picks, its neighbour is then asked for by number.
 */
bool media_ports_open(struct media_ports *ports, const char *address)
{
    for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        struct media_port first;
        struct media_port second;

        if (!open_port(&first, address, 0))
            return false;
        bool even = first.number % 2 == 0;
        uint16_t neighbour = (uint16_t)(even ? first.number - 1 : first.number + 1);

        if (neighbour != 0 && open_port(&second, address, neighbour)) {
            ports->speech = even ? first : second;
            ports->floor = even ? second : first;
            return true;
        }
        close(first.socket);
    }
    return false;
}

void media_ports_close(struct media_ports *ports)
{
    close(ports->speech.socket);
    close(ports->floor.socket);
}
