/*
 * Subscriptions to the presence event package, by which both functions tell of affiliations and
 * functional aliases (TS 24.379 9.2.2 and 9A.2.2).
 *
 * A list of watchers is a vec, oldest first, that only this module changes. It must stay in place
 * while it has any.
 */
#ifndef SERVER_MCPTT_PRESENCE_H
#define SERVER_MCPTT_PRESENCE_H

#include "common/vec.h"
#include "server/bodies/pidf.h"
#include "server/core/event.h"
#include "server/sip/stack.h"

/* What one subscription watches. All of it is borrowed until the subscription ends. */
struct presence_subject {
    const void *state;
    /* Writes the pidf. causes has, for each enum pidf_kind, the p-id to report, or NULL. */
    void (*describe)(const void *state, char *const *causes, struct text *document);
    const char *psi;           /* the identity that each NOTIFY asserts */
    const char *role;          /* the user part of our Contact */
    struct vec *watchers;      /* of this state */
    struct vec *subscriptions; /* a second list, of those that the subscriber made; or NULL */
};

/* As notifier_screen. */
bool presence_screen(struct sip_transaction *subscribe);
/* Accepts a screened SUBSCRIBE. Of more than most watchers, the oldest is rejected. */
void presence_admit(struct sip_stack *stack, struct sip_transaction *subscribe,
                    const struct event_scope *scope, const struct presence_subject *subject,
                    size_t most);
/* Notifies each. A publication_id of NULL leaves a cause that has yet to be reported. */
void presence_changed(const struct vec *watchers, enum pidf_kind kind, const char *publication_id);
/* Ends each with "noresource", newest first, and frees the list. */
void presence_end(struct vec *watchers);

#endif
