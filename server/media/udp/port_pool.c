#include "server/media/udp/port_pool.h"

#include "common/mem.h"
#include "server/core/clock.h"

#include <poll.h>
#include <sys/resource.h>

enum {
    MAX_RESTING = 4096,
    /* Of the limit. A pair rests only while all pairs take no more than a third of that. */
    DESCRIPTORS_PER_PAIR = 6
};

static struct {
    size_t room, in_use;
    size_t first, count; /* of a ring, with the pair that has rested longest first */
    struct resting_pair {
        struct port_pair pair;
        uint64_t since_us;
        bool was_reached;
    } resting[MAX_RESTING];
} pool;

static void close_pair(struct port_pair *pair)
{
    datagram_close(pair->floor);
    datagram_close(pair->speech);
    media_ports_close(&pair->ports);
}

static bool open_pair(struct port_pair *pair, const char *address)
{
    if (!media_ports_open(&pair->ports, address))
        return false;
    pair->speech = datagram_open(&pair->ports.speech);
    pair->floor = datagram_open(&pair->ports.floor);
    if (pair->speech && pair->floor)
        return true;
    close_pair(pair);
    return false;
}

static bool has_rested(uint64_t us)
{
    return pool.count && clock_now_us() - pool.resting[pool.first].since_us >= us;
}

static struct resting_pair *take_first(void)
{
    struct resting_pair *first = &pool.resting[pool.first];

    pool.first = (pool.first + 1) % MAX_RESTING;
    pool.count--;
    return first;
}

static void close_rested(uint64_t us)
{
    while (has_rested(us))
        close_pair(&take_first()->pair);
}

static void on_late_packet(void *owner, const struct endpoint *from, const uint8_t *bytes,
                           size_t size)
{
    struct resting_pair *resting = owner;

    (void)from;
    (void)bytes;
    (void)size;
    resting->was_reached = true;
}

/* A peer that has sent to the pair since its call ended may go on doing so. */
static bool is_silent(const struct resting_pair *resting)
{
    struct pollfd unread[] = {{.fd = resting->pair.ports.speech.socket, .events = POLLIN},
                              {.fd = resting->pair.ports.floor.socket, .events = POLLIN}};

    return !resting->was_reached && poll(unread, ARRAY_LEN(unread), 0) == 0;
}

static bool take_rested(struct port_pair *pair)
{
    while (has_rested(PORT_POOL_REST_US)) {
        const struct resting_pair *resting = take_first();

        *pair = resting->pair;
        if (is_silent(resting))
            return true;
        close_pair(pair);
    }
    return false;
}

void port_pool_open(void)
{
    struct rlimit files = {0};

    getrlimit(RLIMIT_NOFILE, &files);
    pool.room = files.rlim_cur / DESCRIPTORS_PER_PAIR;
}

void port_pool_close(void)
{
    close_rested(0);
    pool.room = 0;
}

bool port_pool_take(struct port_pair *pair, const char *address)
{
    if (!take_rested(pair)) {
        if (pool.count && pool.count + pool.in_use >= pool.room)
            close_pair(&take_first()->pair);
        if (!open_pair(pair, address))
            return false;
    }
    pool.in_use++;
    return true;
}

void port_pool_give_back(struct port_pair *pair)
{
    pool.in_use--;
    if (pool.count == MAX_RESTING || pool.count + pool.in_use >= pool.room) {
        close_pair(pair);
        return;
    }

    struct resting_pair *resting = &pool.resting[(pool.first + pool.count++) % MAX_RESTING];

    *resting = (struct resting_pair){.pair = *pair, .since_us = clock_now_us()};
    datagram_listen(pair->speech, on_late_packet, resting);
    datagram_listen(pair->floor, on_late_packet, resting);
}

void port_pool_close_idle(void)
{
    close_rested(PORT_POOL_IDLE_US);
}
