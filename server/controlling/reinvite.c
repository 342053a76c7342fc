#include "server/controlling/reinvite.h"

#include "server/controlling/alert.h"
#include "server/controlling/answer.h"
#include "server/controlling/priority.h"
#include "server/controlling/priority_checks.h"

/* Without an offer, ours goes in the 200. */
static bool offer_is_acceptable(const struct request *request)
{
    return !body_part(&request->body, BODY_SDP) || media_is_acceptable(request->body.sdp);
}

static bool is_readable(const struct request *request)
{
    return request_is_readable(request) ||
           (body_part(&request->body, BODY_SDP) && !body_part(&request->body, BODY_INFO));
}

static bool imminent_peril_cancellation_is_authorised(const struct request *request)
{
    return request->group->priority == PRIORITY_EMERGENCY ||
           request_asks(request, ACTION_EMERGENCY_CALL) ||
           !request_denied(request, ACTION_CANCEL_IMMINENT_PERIL);
}

static const struct check checks[] = {
    {"F.1", is_readable, 400, WARN_NONE, NULL},
    {"6.6", request_is_in_clear, 403, WARN_140_ENCRYPTED, NULL},
    {"RFC 3261 14.2", offer_is_acceptable, 488, WARN_NONE, NULL},
    {"10.1.1.4.7/2", indicators_pass, 403, WARN_150_INVALID_COMBINATION, NULL},
    {"10.1.1.4.7/3", emergency_is_authorised, 403, WARN_NONE, refuse_emergency},
    {"10.1.1.4.7/4", imminent_peril_is_authorised, 403, WARN_NONE, refuse_imminent_peril},
    {"10.1.1.4.7/5", emergency_header_is_justified, 403, WARN_NONE, NULL},
    {"10.1.1.4.7/7", emergency_cancellation_is_authorised, 403, WARN_NONE,
     refuse_emergency_cancellation},
    {"10.1.1.4.8", imminent_peril_cancellation_is_authorised, 403, WARN_NONE,
     refuse_imminent_peril},
    {0},
};

/* Step 6, and the first half of 10.1.1.4.8. Returns whether the request was one of these. */
static bool upgrade(const struct request *request)
{
    struct notice notice;
    enum priority_change change = priority_raise(request, request->sender, &notice);

    if (change == PRIORITY_RAISED)
        notice_broadcast(request->group, AUDIENCE_NOT_IN_CALL, request->user, &notice);
    else if (change == PRIORITY_SECONDED ||
             (change == PRIORITY_REPEATED && notice.info.alert == IND_TRUE))
        notice_broadcast(request->group, AUDIENCE_AFFILIATED, request->user, &notice);
    return change != PRIORITY_UNCHANGED;
}

static bool ends_state(const struct request *request)
{
    enum priority priority = request->group->priority;

    return priority != PRIORITY_NORMAL &&
           request_granted(request, priority == PRIORITY_EMERGENCY ? ACTION_CANCEL_EMERGENCY
                                                                   : ACTION_CANCEL_IMMINENT_PERIL);
}

/* Step 8, and the second half of 10.1.1.4.8. */
static void cancel(const struct request *request)
{
    struct notice notice = {.info.calling_user_id = request->user};
    bool alert_cancelled = alert_cancel(request, &notice);

    if (alert_awaits_cancellation(request))
        request->sender->refusal.alert = IND_TRUE;
    if (ends_state(request)) {
        priority_end(request->group, request->sender, &notice);
        notice_broadcast(request->group, AUDIENCE_NOT_IN_CALL, request->user, &notice);
    } else if (alert_cancelled) {
        notice_broadcast(request->group, AUDIENCE_AFFILIATED, request->user, &notice);
    }
}

void reinvite_receive(struct request *request)
{
    struct participant *sender = request->sender;

    if (!request_passes(request, checks))
        return;
    if (!upgrade(request))
        cancel(request);

    bool has_offer = media_leg_set_remote(sender->media, request->body.sdp);
    const char *sdp = has_offer ? media_leg_answer(sender->media) : media_leg_offer(sender->media);

    answer_accept(sender, &(struct sip_message){0}, sdp, "10.1.1.4.7");
}
