/* One-shot timers on the monotonic clock. They never fire early. */
#ifndef SERVER_CORE_TIMER_H
#define SERVER_CORE_TIMER_H

#include "server/core/event.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A timer started with this runs, and never expires. */
#define TIMER_INFINITE UINT64_MAX

/* Embedded in its owner, which stops it before it is freed. */
struct timer {
    const char *name;
    const struct event_scope *scope;
    void (*expired)(void *owner);
    void *owner;
    uint64_t duration_ms; /* that it was last set to */
    uint64_t due_us;      /* or TIMER_INFINITE */
    uint64_t order;       /* timers due together fire in the order of their starts */
    size_t slot;          /* place in the heap plus one; 0 when not running */
};

/* Borrows name and scope. With a NULL scope the timer emits no events. */
void timer_init(struct timer *timer, const char *name, const struct event_scope *scope,
                void (*expired)(void *owner), void *owner);
/* Stops it first, if it is running. */
void timer_start(struct timer *timer, uint64_t ms);
/* The same, but a timer that is running just gets a new deadline, with no event. */
void timer_renew(struct timer *timer, uint64_t ms);
/* Harmless on a timer that is not running, or is all zeros. */
void timer_stop(struct timer *timer);
bool timer_running(const struct timer *timer);
/* For a running timer; TIMER_INFINITE if it never expires. */
uint64_t timer_remaining_ms(const struct timer *timer);

/* The running timers, in no particular order. */
size_t timers_count(void);
const struct timer *timers_at(size_t index);
/* For the loop: the earliest deadline on clock_now_us, or TIMER_INFINITE. */
uint64_t timers_next_due_us(void);
/* Fires those that are due. A callback may start, stop or free any timer. */
void timers_run(void);

#endif
