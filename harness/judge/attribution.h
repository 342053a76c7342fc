/* Deviations that break a clause of their own, whichever step notices them. */
#ifndef HARNESS_JUDGE_ATTRIBUTION_H
#define HARNESS_JUDGE_ATTRIBUTION_H

#include "harness/judge/timeline.h"

/* Each returns that clause, or NULL. */

/* For the message that a step took: a group call is answered before any member has answered. */
const struct citation *attribute_early(const struct match *match, const struct slot *slot);
/* The same for a response to that request, which an absent step forbids. */
const struct citation *attribute_forbidden(const struct match *match, int step, int request,
                                           int entry);
/* For a request of ours, other than a BYE: it got 481, in a dialog that nobody has ended. */
const struct citation *attribute_forgotten(const struct match *match, int request);
/* For a received message: it invites a member who is not affiliated. */
const struct citation *attribute_unexpected(const struct match *match, int index);
/* For an invitation that the step lacks: that priority call did not affiliate its caller. */
const struct citation *attribute_uninvited(const struct match *match, int step, int request);

#endif
