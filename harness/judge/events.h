/* State steps, and whether the server came to rest, from the events of its socket. */
#ifndef HARNESS_JUDGE_EVENTS_H
#define HARNESS_JUDGE_EVENTS_H

#include "harness/judge/timeline.h"

struct transitions {
    bool held;
    int last; /* the last event that was taken or, for null, the first one too many */
};

/* What became of one subject of a state step. Unless seen is NULL, it gets the states in words. */
struct transitions events_follow(const struct match *match, int step, const char *subject,
                                 struct text *seen);

/*
 * The expiry of a timer of the profile, for which the server gives a duration: one that is not ms
 * if there is such, or else the last. NO_ENTRY if there is none.
 */
int events_expiry(const struct match *match, const char *timer, int64_t ms, int64_t *reported_ms);

/* Adds, borrowed, the latest event of each session, leg and timer that is still alive. */
void events_alive(const struct trace *trace, struct vec *alive);
void events_describe(struct text *out, const json_t *event);

#endif
