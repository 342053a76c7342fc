/* What came of the calls of a load. */
#ifndef HARNESS_LOAD_TALLY_H
#define HARNESS_LOAD_TALLY_H

#include <jansson.h>
#include <stdint.h>

#include "common/map.h"

/* Starts as {0}. */
struct samples {
    int64_t *us;
    size_t count, capacity;
};

/* Starts as {0}. */
struct tally {
    size_t started, completed, failed;
    size_t retransmissions;  /* of ours */
    struct samples answered; /* from the INVITE to its 200 */
    struct samples joined;   /* from the INVITE until everyone is in the call */
    struct map causes;       /* to a size_t: how many calls failed so */
};

void samples_add(struct samples *samples, int64_t us);
/* By nearest rank; there must be a sample. It sorts them. */
double samples_percentile_ms(struct samples *samples, unsigned percent);
/* A new object of the usual percentiles, or null if there is no sample. */
json_t *samples_json(struct samples *samples);

void tally_fail(struct tally *tally, const char *cause);
/* A new object from cause to count. */
json_t *tally_causes(const struct tally *tally);
void tally_free(struct tally *tally);

#endif
