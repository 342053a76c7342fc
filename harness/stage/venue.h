/* One server, and the plays that run against it. The rest of its interface is in stage.h. */
#ifndef HARNESS_STAGE_VENUE_H
#define HARNESS_STAGE_VENUE_H

#include "harness/stage/play.h"
#include "harness/stage/stage.h"

struct venue *venue_new(struct loop *loop, struct sipp_house *house, const struct map *scenarios,
                        const struct link *link, struct text *errors);
void venue_free(struct venue *venue);

/* Advances every play, and hands on those that are over. */
void venue_advance(struct venue *venue);
void venue_abort(const struct venue *venue, enum trouble trouble, const char *cause, bool at_once);
size_t venue_busy(const struct venue *venue);

#endif
