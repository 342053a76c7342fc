/* Whether a case left the server as it found it. */
#ifndef HARNESS_JUDGE_CLEAN_UP_H
#define HARNESS_JUDGE_CLEAN_UP_H

#include "harness/judge/match.h"

/* Why some state may remain, or NULL. The trace is whole. The caller frees it. */
char *clean_up_fault(struct match *match);

#endif
