/* Makes the targets that have work ready, and ends the reference servers among them. */
#ifndef HARNESS_RUN_SERVERS_H
#define HARNESS_RUN_SERVERS_H

#include "harness/run/agenda.h"
#include "harness/stage/stage.h"

/* Fetches the tokens of those that will get clients, or readies their minting. */
bool servers_get_tokens(const struct agenda *agenda, const struct kit *kit, struct text *errors);
/* Loads the cast where the profile says how. A failure is kept in the target. */
void servers_provision(const struct agenda *agenda, const struct kit *kit);
bool servers_open_venues(const struct agenda *agenda, struct stage *stage, struct text *errors);
/* All start before the first case, since waiting for one later would upset running timers. */
bool servers_start(const struct agenda *agenda, const struct kit *kit, struct text *errors);
/* Saves their logs in out, unless that is NULL. Adds to errors for each that did not end well. */
void servers_stop(const struct agenda *agenda, const char *out, struct text *errors);

#endif
