/* Logs each user on as the profile says and affiliates them; and takes all that back. */
#ifndef HARNESS_LOAD_ENROL_H
#define HARNESS_LOAD_ENROL_H

#include "harness/load/model.h"

/* Fills in traffic->steps. */
void enrol_plan(struct traffic *traffic);
/* Begins the user's next step, or when leaving takes one back, if there is any. */
void enrol_advance(struct traffic *traffic, struct user *user);
void enrol_response(struct traffic *traffic, struct user *user, const struct message *response);
void enrol_notified(struct traffic *traffic, struct user *user, const struct message *notify);
void enrol_review(struct traffic *traffic, struct user *user, int64_t now);

#endif
