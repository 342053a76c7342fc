/* SIPp processes, each with ports of its own and one socket to the relay. */
#ifndef HARNESS_STAGE_SIPP_H
#define HARNESS_STAGE_SIPP_H

#include <jansson.h>
#include <sys/types.h>

#include "common/text.h"
#include "harness/catalogue/scenario.h"
#include "harness/stage/address.h"

/* What the processes of one run share. */
struct sipp_house {
    char *program;
    union address address; /* a loopback address that no other run uses */
    int claim;             /* the socket that says so */
    unsigned next_block;
};

struct sipp_part {
    const struct scenario *scenario;
    const json_t *keys;
    const char *call_id;
    int64_t lifetime_s;
    bool endless; /* it plays a call for each that it is sent, not just one */
};

struct sipp {
    pid_t pid;
    int socket; /* UDP, connected to its SIP port */
    int output; /* its standard error, which ends when it does */
    char *command;
};

bool sipp_house_open(struct sipp_house *house, struct text *errors);
void sipp_house_close(struct sipp_house *house);

/* What sipp -v says, such as "3.6.1-SCTP"; NULL if it does not say. The caller frees it. */
char *sipp_version(void);

/* Returns 0 or an errno value. The caller owns the descriptors and the command. */
int sipp_start(struct sipp *sipp, struct sipp_house *house, const struct sipp_part *part);
/* Waits for the process. Returns its exit status, or 128 plus the signal that ended it. */
int sipp_reap(const struct sipp *sipp);

#endif
