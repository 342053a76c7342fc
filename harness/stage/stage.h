/* Plays plans against servers, many at once, on one thread. */
#ifndef HARNESS_STAGE_STAGE_H
#define HARNESS_STAGE_STAGE_H

#include "common/map.h"
#include "harness/catalogue/plan.h"
#include "harness/judge/trace.h"
#include "harness/target/link.h"

struct filter;
struct loop;
struct sipp_house;
struct stage;
struct venue;

/* The callee owns the trace's content, and may free the plan. */
typedef void (*played_fn)(void *context, struct trace *trace);

/*
 * Borrows scenarios, a map from name to struct scenario. Until stage_free, SIGINT, SIGTERM and
 * SIGHUP are blocked and read by the stage, so unblock them in a child. Returns NULL after adding
 * to errors, as when there is no sipp.
 */
struct stage *stage_new(const struct map *scenarios, struct text *errors);
/* Ends every actor that is left, and closes every venue. */
void stage_free(struct stage *stage);

/*
 * Waits for one round of events, at most a tenth of a second, and calls played_fn for the plays
 * that ended. After a signal every play goes to its clean-up; after a second one, it just ends.
 */
void stage_turn(struct stage *stage);
/* The signal that interrupted the run, or 0. */
int stage_interrupted(const struct stage *stage);
size_t stage_signal_count(const struct stage *stage);
/* For a load, which has actors but no plays. */
struct loop *stage_loop(struct stage *stage);
struct sipp_house *stage_house(struct stage *stage);
/* The plays that need the processor now, rather than waiting for a timer or a quiet window. */
size_t stage_busy(const struct stage *stage);

/* Binds the relay for one server. Borrows link, whose server and socket may be set later. */
struct venue *venue_open(struct stage *stage, const struct link *link, struct text *errors);
/* HOST:PORT, at which the server reaches the relay. */
const char *venue_address(const struct venue *venue);
/*
 * Borrows the plan and the filter, which may be NULL, until played. The plays of a venue at one
 * time must share no user or group.
 */
void venue_play(struct venue *venue, const struct plan *plan, const struct filter *filter,
                played_fn played, void *context);

#endif
