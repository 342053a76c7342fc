/* Takes jobs off an agenda, for --failed and --shard. */
#ifndef HARNESS_RUN_NARROW_H
#define HARNESS_RUN_NARROW_H

#include "harness/run/agenda.h"

/* Keeps those that went wrong or did not run in the results that options->failed names. */
bool narrow_to_failed(struct agenda *agenda, const struct options *options, struct text *errors);
/* Keeps the shard's share of jobs that have been weighed, and sets the agenda's deal. */
void narrow_to_shard(struct agenda *agenda, struct shard shard);

/* What results say of a job that has not run. */
json_t *job_stub(const struct job *job);

#endif
