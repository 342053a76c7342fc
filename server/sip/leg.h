/*
 * An INVITE dialog, incoming or outgoing, which does all that is plain SIP: 100, CANCEL, ACK,
 * PRACK, BYE, glare and session timers.
 *
 * The owner holds a leg until it calls leg_hang_up or is told "ended", and never after that: the
 * leg then finishes and frees itself. No handler runs from within a call made here, and a handler
 * may make any call on any leg.
 *
 * The leg adds Supported (timer, 100rel), Allow, Session-Expires, Min-SE and Require itself, and
 * repeats the last Contact that it was given wherever one is due. Any content may be NULL.
 */
#ifndef SERVER_SIP_LEG_H
#define SERVER_SIP_LEG_H

#include "server/core/event.h"
#include "server/sip/stack.h"

struct leg;

enum leg_state {
    LEG_INVITING, /* we sent the INVITE */
    LEG_CALLING,  /* we received it */
    LEG_CONNECTED,
    LEG_RELEASING,
    LEG_RELEASED,
};

enum leg_end {
    LEG_END_REFUSED,   /* our INVITE failed; the message is the response, or a local 408 or 503 */
    LEG_END_CANCELLED, /* the caller gave up */
    LEG_END_BYE,       /* the message is the BYE, which has been answered */
    LEG_END_LOST,      /* no ACK, an expired session, or 408 or 481 in the dialog */
};

/* Any may be NULL. A message is valid during the call only. */
struct leg_handlers {
    /* A provisional response above 100 to our first INVITE; a reliable one has had its PRACK. */
    void (*progress)(void *owner, struct leg *leg, const struct sip_message *response);
    /* The 2xx to our first INVITE, already acknowledged. */
    void (*answered)(void *owner, struct leg *leg, const struct sip_message *response);
    /* The ACK of our 2xx, to the INVITE or to a re-INVITE. */
    void (*acknowledged)(void *owner, struct leg *leg, const struct sip_message *ack);
    /* The PRACK of leg_respond_reliably, already answered. */
    void (*pracked)(void *owner, struct leg *leg, const struct sip_message *prack);
    /* A re-INVITE, for leg_respond now or later. If NULL, it gets 200 with our last SDP. */
    void (*reinvited)(void *owner, struct leg *leg, const struct sip_message *request);
    /* The re-INVITE that was yet to be answered has been cancelled; the leg goes on. */
    void (*reinvite_cancelled)(void *owner, struct leg *leg);
    /* As progress, to a re-INVITE. */
    void (*reinvite_progress)(void *owner, struct leg *leg, const struct sip_message *response);
    /* The final response to leg_reinvite, unless it ends the leg. A 2xx has had its ACK. */
    void (*reinvite_done)(void *owner, struct leg *leg, const struct sip_message *response);
    /* The final response to leg_send, unless it ends the leg. response->method says to what. */
    void (*response)(void *owner, struct leg *leg, const struct sip_message *response);
    /*
     * INFO, MESSAGE, REFER, SUBSCRIBE, NOTIFY, or UPDATE with a body. Returns true if it takes the
     * transaction, to sip_reply now or later. Otherwise UPDATE gets 200 with our last SDP, INFO
     * gets 469 or (without a package) 200, and the others 405.
     */
    bool (*request)(void *owner, struct leg *leg, struct sip_transaction *transaction);
    /* The last call: the owner forgets the leg. message may be NULL. */
    void (*ended)(void *owner, struct leg *leg, enum leg_end why,
                  const struct sip_message *message);
};

/*
 * Takes over a received INVITE and sends 100. Copies the scope (its role must be a literal).
 * Too small a Session-Expires was refused with 422 before the role saw the request.
 */
struct leg *leg_accept(struct sip_transaction *invite, const struct event_scope *scope,
                       const struct leg_handlers *handlers, void *owner);
/* Sends an INVITE. content holds the Contact. Ringing for too long ends it with a local 408. */
struct leg *leg_invite(struct sip_stack *stack, const struct sip_target *target,
                       const struct sip_message *content, const struct event_scope *scope,
                       const struct leg_handlers *handlers, void *owner);
/* For an unanswered leg_invite: the limit on ringing starts only after ms, or TIMER_INFINITE. */
void leg_let_ring(struct leg *leg, uint64_t ms);

/* The INVITE or re-INVITE that awaits our final response, or NULL. Freed by that response. */
const struct sip_message *leg_pending_invite(const struct leg *leg);
/*
 * Answers it; does nothing if there is none. Refusing the first INVITE (300 and above) is also a
 * leg_hang_up. A 2xx gets Require: timer and refresher=uac where the peer supports timers.
 */
void leg_respond(struct leg *leg, int status, const struct sip_message *content);
/* RFC 3262. The 200 to the PRACK repeats the Contact. False, with nothing sent, if unsupported. */
bool leg_respond_reliably(struct leg *leg, int status, const struct sip_message *content);
/*
 * Sends a re-INVITE as soon as the dialog allows, even if it is not yet connected, and again
 * after a 491. It replaces one that is still waiting.
 */
void leg_reinvite(struct leg *leg, const struct sip_message *content);
/* The same for another peer's re-INVITE: a 491 goes to reinvite_done, for that peer to retry. */
void leg_relay_reinvite(struct leg *leg, const struct sip_message *content);
/* Withdraws a re-INVITE. Returns true if it had been sent, so that reinvite_done will follow. */
bool leg_cancel_reinvite(struct leg *leg);
/* Whether one of leg_reinvite has yet to be sent, or to be sent again. */
bool leg_reinvite_waits(const struct leg *leg);
/* Sends INFO, MESSAGE, UPDATE and the like in the dialog, at once. */
void leg_send(struct leg *leg, const char *method, const struct sip_message *content);
/* Ends the leg in any state: 480, CANCEL or BYE, when each is allowed. content is for the BYE. */
void leg_hang_up(struct leg *leg, const struct sip_message *content);

enum leg_state leg_state(const struct leg *leg);
const char *leg_state_name(enum leg_state state);
/* Whether a 2xx of ours has yet to be acknowledged. */
bool leg_awaits_ack(const struct leg *leg);
/* The Replaces value for an INVITE that is to take its place, or NULL. Free it. */
char *leg_replaces(const struct leg *leg);
/* Its member "leg" is the leg's number. */
const struct event_scope *leg_scope(const struct leg *leg);
/* Every leg not yet released, oldest first: the one after this, or the first for NULL. */
const struct leg *leg_next(const struct sip_stack *stack, const struct leg *leg);

#endif
