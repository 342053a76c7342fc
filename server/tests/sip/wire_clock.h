/* The real clock, which a test can skip or slow. Only the file with main includes it. */
#ifndef SERVER_TESTS_SIP_WIRE_CLOCK_H
#define SERVER_TESTS_SIP_WIRE_CLOCK_H

#include "server/core/clock.h"

#include <time.h>

static uint64_t skipped_us;
static uint64_t slow_since_us; /* 0 at full speed; else no stall of the machine ends a timer */

/* In place of the fake one. Its milliseconds are negative as 32 bits, as for half of 49 days. */
uint64_t clock_now_us(void)
{
    static time_t first;
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    first = first ? first : now.tv_sec;

    const uint64_t us =
        (uint64_t)(now.tv_sec - first + 3000000) * 1000000 + (uint64_t)now.tv_nsec / 1000;

    return (slow_since_us ? slow_since_us + (us - slow_since_us) / 20 : us) + skipped_us;
}

/* To a twentieth of its speed. */
static inline void slow_the_clock(void)
{
    slow_since_us = 0;
    slow_since_us = clock_now_us() - skipped_us;
}

uint64_t clock_wall_ms(void)
{
    return 0;
}

#endif
