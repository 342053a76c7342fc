/* The actors of one play, and the steps that move them: play and release. */
#ifndef HARNESS_STAGE_TROUPE_H
#define HARNESS_STAGE_TROUPE_H

#include "harness/judge/match.h"
#include "harness/stage/actor.h"

enum step_result {
    STEP_WAITS,
    STEP_DONE,
    STEP_UNMET,
    STEP_DIVERGED,
};

struct troupe {
    struct relay *relay;
    struct match *match;
    struct sipp_house *house;
    struct vec actors;
    int started_step; /* the latest whose actors were started */
    bool news;        /* something happened that the play has not looked at */
};

/* Asked until it no longer waits; overdue means that the step's time is up. */
enum step_result troupe_play(struct troupe *troupe, int index, bool overdue);
enum step_result troupe_release(const struct troupe *troupe, int index, bool overdue);
void troupe_release_all(const struct troupe *troupe);

bool troupe_has(const struct troupe *troupe, enum actor_state state);
void troupe_free(struct troupe *troupe);

#endif
