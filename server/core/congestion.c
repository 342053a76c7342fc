#include "server/core/congestion.h"

#include "server/core/clock.h"

enum {
    /* Fewer are a slow machine rather than a queue that refusals would shorten. */
    MIN_LATE_CALLS = 100,
    RELIEF_MS = 2000,
};

static void announce(const char *state)
{
    event_emit(&(struct event){.scope.role = "server", .kind = "load", .to = state});
}

static void on_relief(void *owner)
{
    struct congestion *congestion = owner;

    congestion->late_calls = 0;
    announce("normal");
}

/*
 * A burst is worked off without a refusal; only a queue that stands is congestion. From then on
 * each late call is refused, which keeps the queue short and still admits all that we can carry.
 */
bool congestion_refuses(struct congestion *congestion, const struct settings_limits *limits,
                        unsigned waited_ms)
{
    if (!limits->wait_ms || waited_ms <= limits->wait_ms) {
        congestion->late_calls = 0;
        return false;
    }
    if (!congestion_holds(congestion)) {
        uint64_t now = clock_now_us();

        if (now - congestion->last_late_us > (uint64_t)RELIEF_MS * 1000)
            congestion->late_calls = 0;
        congestion->last_late_us = now;
        if (congestion->late_calls++ == 0)
            congestion->late_since_us = now;
        if (congestion->late_calls < MIN_LATE_CALLS ||
            now - congestion->late_since_us < (uint64_t)limits->burst_ms * 1000)
            return false;
        timer_init(&congestion->relief, "congestion", NULL, on_relief, congestion);
        announce("congested");
    }
    timer_renew(&congestion->relief, RELIEF_MS);
    return true;
}

bool congestion_holds(const struct congestion *congestion)
{
    return timer_running(&congestion->relief);
}

void congestion_free(struct congestion *congestion)
{
    timer_stop(&congestion->relief);
}
