/*
 * On a lossy link. The first copy of a message from the server can be lost without a sign, which
 * changes order and timing, and some messages have no second copy. So no tolerance is widened, and
 * a deviation stands only when it recurs.
 */
#ifndef HARNESS_STAGE_RETAKE_H
#define HARNESS_STAGE_RETAKE_H

#include "harness/stage/relay.h"

/* The plays of one case that were set aside. Starts as {0}. */
struct retakes {
    struct vec deviations; /* strings: the check that broke first */
    struct vec accounts;   /* strings: the same with what arrived */
};

/* For a play that is over. If it returns false, the trace has been told of the earlier plays. */
bool retake_is_due(struct retakes *retakes, struct relay *relay);
void retakes_free(struct retakes *retakes);

#endif
