/* How long a request waited before we came to it. */
#include "server/sip/sofia.h"

#include "server/core/clock.h"

#include <limits.h>
#include <linux/sock_diag.h>
#include <linux/sockios.h>
#include <sys/ioctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/time.h>

#include <sofia-sip/nta_tport.h>
#include <sofia-sip/tport.h>

enum {
    STREAM_READ = 8 << 10
};

static int last_read = -1;

static bool is_stream(int fd)
{
    int type = 0;
    socklen_t size = sizeof(type);

    return getsockopt(fd, SOL_SOCKET, SO_TYPE, &type, &size) == 0 && type == SOCK_STREAM;
}

/*
 * Replaces sofia's own, which it calls before each read: it has no way to ask for a socket. It
 * would also take in megabytes of a stream at once, and stall the loop for many seconds on them.
 */
issize_t su_getmsgsize(su_socket_t socket)
{
    int size = -1;

    if (ioctl(socket, FIONREAD, &size) < 0)
        return -1;
    last_read = socket;
    return size > STREAM_READ && is_stream(socket) ? STREAM_READ : size;
}

/* A small buffer overflows before any wait is long. */
static bool is_filling_up(int fd)
{
    uint32_t memory[SK_MEMINFO_VARS];
    socklen_t size = sizeof(memory);

    return getsockopt(fd, SOL_SOCKET, SO_MEMINFO, memory, &size) == 0 &&
           memory[SK_MEMINFO_RMEM_ALLOC] > memory[SK_MEMINFO_RCVBUF] / 2;
}

/* The kernel stamps by the wall clock, whose step misleads only about what is queued just then. */
static unsigned datagram_waited_ms(int fd)
{
    struct timeval stamp;

    if (is_filling_up(fd))
        return UINT_MAX;
    if (ioctl(fd, SIOCGSTAMP, &stamp) < 0)
        return 0;

    uint64_t arrived = (uint64_t)stamp.tv_sec * 1000 + (uint64_t)stamp.tv_usec / 1000;
    uint64_t now = clock_wall_ms();

    return now > arrived ? (unsigned)(now - arrived) : 0;
}

/*
 * A stream has no stamps, and most of its queue may be at the sender. But nothing was waiting when
 * we last slept, so count from the first call since then. Unread bytes alone say nothing: a few
 * invitations fill 8 KiB at an idle server.
 */
static unsigned stream_waited_ms(struct sofia_stretch *busy)
{
    struct rusage usage;
    uint64_t now = clock_now_us();

    if (getrusage(RUSAGE_THREAD, &usage) < 0 || usage.ru_nvcsw == 0) /* a sandbox may not count */
        return 0;
    if (usage.ru_nvcsw != busy->sleeps)
        *busy = (struct sofia_stretch){.sleeps = usage.ru_nvcsw, .started_us = now};
    return (unsigned)((now - busy->started_us) / 1000);
}

unsigned sofia_waited_ms(struct sip_wire *wire, nta_incoming_t *incoming)
{
    tport_t *transport = nta_incoming_transport(wire->agent, incoming, NULL);
    unsigned waited =
        tport_is_udp(transport) ? datagram_waited_ms(last_read) : stream_waited_ms(&wire->busy);

    tport_unref(transport);
    return waited;
}
