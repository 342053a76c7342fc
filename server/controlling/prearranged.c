#include "server/controlling/prearranged.h"

#include "server/controlling/admission.h"
#include "server/controlling/answer.h"
#include "server/controlling/dialog.h"
#include "server/controlling/group_state.h"
#include "server/controlling/invitation.h"
#include "server/controlling/priority.h"
#include "server/controlling/session.h"
#include "server/controlling/setup.h"

/* With steps 14c and 15e: admission lets an unaffiliated user through only if eligible. */
static struct participant *take_in(struct session *session, struct request *request)
{
    struct participant *caller = participant_new(session, request->user, PARTICIPANT_CALLING);
    struct event_scope scope = participant_scope(caller);

    member_affiliate_implicitly(member_get(request->group, request->user),
                                request->info->client_id);
    media_leg_set_remote(caller->media, request->body.sdp);
    caller->leg = leg_accept(request->transaction, &scope, &dialog_handlers, caller);
    request->message = NULL;
    return caller;
}

/* Step 14, from e). */
static void start(struct request *request)
{
    struct session *session = session_new(request->group, request->body.sdp);
    struct vec members = {0};
    struct notice notice;

    if (!session) {
        admission_refuse_for_resources(request);
        return;
    }
    invitation_prepare(session, request, &members); /* g) i) */
    if (members.count > 0)
        session_enter(session, SESSION_INVITING);
    session->initiator = take_in(session, request);
    if (!request_granted(request, ACTION_EMERGENCY_CALL))
        session_start_tng3(session);

    setup_begin(session, &members);                           /* g) ii) */
    priority_raise(request, session->initiator, &notice);     /* g) iii) and iv) */
    VEC_FOREACH (const struct group_member, member, &members) /* g) v) */
        invitation_send(session, member->id);
    vec_free(&members, NULL);
    setup_review(session);
}

/* The sender takes over their own place, if they have one, or else displaces someone (15d). */
static struct participant *take_place(struct request *request)
{
    struct session *session = request->session;
    struct participant *old = session_participant(session, request->user);
    bool was_initiator = old && old == session->initiator;

    if (old)
        participant_remove(old);
    else if (session_is_full(session))
        participant_remove(admission_displaced(request));

    struct participant *joiner = take_in(session, request);

    if (was_initiator)
        session->initiator = joiner;
    setup_note_acknowledgement(joiner);
    return joiner;
}

/* Step 15, from d). */
static void join(struct request *request, enum warning warning, const char *clause)
{
    struct participant *joiner = take_place(request);
    struct sip_message response = {0};
    struct notice notice;
    enum priority_change change = priority_raise(request, joiner, &notice); /* f) and g) */

    if (request->group->priority == PRIORITY_IMMINENT_PERIL &&
        (change == PRIORITY_SECONDED || change == PRIORITY_REPEATED)) /* g) iii) */
        notice_broadcast(request->group, AUDIENCE_AFFILIATED, request->user, &notice);
    answer_add_warning(&response, joiner, warning, clause);
    answer_accept(joiner, &response, media_leg_answer(joiner->media), clause);
    setup_review(request->session);
}

void prearranged_call(struct request *request)
{
    if (!request->session) {
        if (admission_to_start(request))
            start(request);
    } else if (admission_to_join(request)) {
        join(request, WARN_123_SESSION_EXISTS, "10.1.1.4.2/15");
    }
}

void prearranged_rejoin(struct request *request)
{
    if (admission_to_rejoin(request))
        join(request, WARN_NONE, "10.1.1.4.5");
}

void prearranged_late_entry(struct group_state *group, const char *user)
{
    struct session *session = group->session;

    if (session && !session_participant(session, user) && !session_is_full(session))
        invitation_send(session, user);
}
