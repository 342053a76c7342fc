/* A recorded trace as it would be with a fault or a variation. The steps keep their places. */
#ifndef HARNESS_SELFCHECK_REPLAY_H
#define HARNESS_SELFCHECK_REPLAY_H

#include "harness/selfcheck/mutation.h"
#include "harness/selfcheck/variation.h"

/* Starts as {0}. It borrows most of its entries from the clean trace. */
struct replay {
    struct trace trace;
    struct vec entries;  /* its own: shallow copies */
    struct vec messages; /* its own */
};

/* Both return whether anything differs. Call replay_free either way. */
bool replay_mutation(struct replay *replay, const struct match *clean,
                     const struct mutation *mutation);
bool replay_variation(struct replay *replay, const struct match *clean, enum variation variation);
void replay_free(struct replay *replay);

#endif
