/* What the parties send without a step: acknowledgements, plain answers, and hanging up. */
#ifndef HARNESS_STAGE_REFLEX_H
#define HARNESS_STAGE_REFLEX_H

#include "harness/stage/relay.h"

/* What becomes of an initial INVITE. */
enum mood {
    MOOD_WAITS, /* for a step */
    MOOD_REFUSES,
    MOOD_ANSWERS,
};

struct reflexes {
    struct relay *relay;
    enum mood mood;
    bool leaving; /* clean-up is over, so a function ends the subscriptions that it serves */
    struct vec deferrals;
};

/* kinds is a list of methods. Both are borrowed. */
void reflex_defer(struct reflexes *reflexes, const char *party, const json_t *kinds);
/* Whether a deferral asks for that kind. If so, it is used up. */
bool reflex_is_deferred(struct reflexes *reflexes, const char *party, const char *kind);
/* For each new message: leaves it to the case if a deferral asks for that. */
void reflex_notice(struct reflexes *reflexes, struct exchange *exchange,
                   const struct message *message);
/* Ends all deferrals, also those in force. */
void reflex_resume(struct reflexes *reflexes);
/* Sends whatever is due. */
void reflex_react(const struct reflexes *reflexes);
/* Takes each dialog a step towards its end. Returns one that is not over yet, or NULL. */
const struct dialog *reflex_hang_up(const struct reflexes *reflexes);

#endif
