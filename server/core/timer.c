#include "server/core/timer.h"

#include "common/vec.h"
#include "server/core/clock.h"

/* A binary heap, with the earliest deadline first. */
static struct vec heap;
static uint64_t starts;

static bool before(const struct timer *a, const struct timer *b)
{
    return a->due_us != b->due_us ? a->due_us < b->due_us : a->order < b->order;
}

static void place(struct timer *timer, size_t at)
{
    heap.items[at] = timer;
    timer->slot = at + 1;
}

/* Moves the timer from the hole at that place to where it belongs. */
static void settle(struct timer *timer, size_t at)
{
    while (at > 0 && before(timer, heap.items[(at - 1) / 2])) {
        place(heap.items[(at - 1) / 2], at);
        at = (at - 1) / 2;
    }
    for (size_t child; (child = 2 * at + 1) < heap.count; at = child) {
        if (child + 1 < heap.count && before(heap.items[child + 1], heap.items[child]))
            child++;
        if (!before(heap.items[child], timer))
            break;
        place(heap.items[child], at);
    }
    place(timer, at);
}

static void announce(const struct timer *timer, const char *from, const char *to,
                     uint64_t duration_ms)
{
    if (timer->scope)
        event_emit(&(struct event){.scope = *timer->scope,
                                   .kind = "timer",
                                   .name = timer->name,
                                   .from = from,
                                   .to = to,
                                   .duration_ms = duration_ms});
}

static void finish(struct timer *timer, const char *state, uint64_t duration_ms)
{
    struct timer *last = heap.items[--heap.count];

    if (last != timer)
        settle(last, timer->slot - 1);
    timer->slot = 0;
    announce(timer, "running", state, duration_ms);
}

void timer_init(struct timer *timer, const char *name, const struct event_scope *scope,
                void (*expired)(void *owner), void *owner)
{
    *timer = (struct timer){.name = name, .scope = scope, .expired = expired, .owner = owner};
}

void timer_start(struct timer *timer, uint64_t ms)
{
    timer_stop(timer);
    timer_renew(timer, ms);
}

void timer_renew(struct timer *timer, uint64_t ms)
{
    if (!timer_running(timer)) {
        /* First, so that the times of a timer's events are never less than ms apart. */
        announce(timer, NULL, "running", 0);
        vec_add(&heap, timer);
        timer->slot = heap.count;
    }
    uint64_t now = clock_now_us();

    timer->due_us = ms >= (TIMER_INFINITE - now) / 1000 ? TIMER_INFINITE : now + ms * 1000;
    timer->duration_ms = ms;
    timer->order = ++starts;
    settle(timer, timer->slot - 1);
}

void timer_stop(struct timer *timer)
{
    if (timer_running(timer))
        finish(timer, "stopped", 0);
}

bool timer_running(const struct timer *timer)
{
    return timer->slot != 0;
}

uint64_t timer_remaining_ms(const struct timer *timer)
{
    uint64_t now = clock_now_us();

    if (timer->due_us == TIMER_INFINITE)
        return TIMER_INFINITE;
    return timer->due_us > now ? (timer->due_us - now + 999) / 1000 : 0;
}

size_t timers_count(void)
{
    return heap.count;
}

const struct timer *timers_at(size_t index)
{
    return heap.items[index];
}

uint64_t timers_next_due_us(void)
{
    return heap.count ? timers_at(0)->due_us : TIMER_INFINITE;
}

void timers_run(void)
{
    uint64_t now = clock_now_us();

    while (timers_next_due_us() <= now) {
        struct timer *timer = heap.items[0];

        finish(timer, "expired", timer->duration_ms);
        timer->expired(timer->owner);
    }
}
