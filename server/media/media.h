/* The media plane of one call: its ports, and what each leg has negotiated. */
#ifndef SERVER_MEDIA_MEDIA_H
#define SERVER_MEDIA_MEDIA_H

#include "server/bodies/sdp.h"
#include "server/documents/group.h"
#include "server/documents/service_config.h"

struct media_session;
struct media_leg;

/* Whether the description has speech that we can carry. Takes NULL. */
bool media_is_acceptable(const struct sdp *sdp);
/* Whether speech can pass between these two unchanged (RFC 4867 8.3.1). */
bool media_formats_match(const struct sdp *a, const struct sdp *b);

/* All legs share one pair of ports. Offers follow model. NULL if there are no ports to be had. */
struct media_session *media_session_new(const char *address, const struct sdp *model,
                                        const struct service_config *config);
/* For a private call, before its legs: they accept and offer mc_no_floor_ctrl if the model has it.
 */
void media_session_allow_no_floor(struct media_session *session);
bool media_session_has_floor(const struct media_session *session);
/* After its legs. */
void media_session_free(struct media_session *session);

struct media_leg *media_leg_new(struct media_session *session, const struct group_member *member);
void media_leg_free(struct media_leg *leg);
/* Takes the peer's offer or answer. False, with nothing changed, unless it is acceptable. */
bool media_leg_set_remote(struct media_leg *leg, const struct sdp *remote);
bool media_leg_has_remote(const struct media_leg *leg);
/* Our next description, valid until the one after. An answer needs the remote offer. */
const char *media_leg_offer(struct media_leg *leg);
const char *media_leg_answer(struct media_leg *leg);

#endif
