/* Decides, from how long new calls have waited for us, when to refuse them. */
#ifndef SERVER_CORE_CONGESTION_H
#define SERVER_CORE_CONGESTION_H

#include "server/core/settings.h"
#include "server/core/timer.h"

/* Starts as all zeros. */
struct congestion {
    unsigned late_calls; /* in a row */
    uint64_t late_since_us, last_late_us;
    struct timer relief; /* runs exactly while we are congested */
};

/* Takes note of a new ordinary call, and says whether to refuse it. */
bool congestion_refuses(struct congestion *congestion, const struct settings_limits *limits,
                        unsigned waited_ms);
bool congestion_holds(const struct congestion *congestion);
void congestion_free(struct congestion *congestion);

#endif
