#include "server/noncontrolling/branch.h"

#include "common/mem.h"
#include "server/controlling/admission.h"
#include "server/controlling/group_state.h"
#include "server/controlling/invitation.h"
#include "server/controlling/session.h"
#include "server/mcptt/content.h"
#include "server/noncontrolling/forwarding.h"
#include "server/noncontrolling/invitee.h"
#include "server/noncontrolling/progress.h"

#include <stdlib.h>

struct branch *branch_of(const struct noncontrolling *function, const struct group_state *group)
{
    return group ? map_get(&function->branches, group->id) : NULL;
}

void branch_release(struct branch *branch)
{
    timer_stop(&branch->patience);
    media_session_stop(branch->media);
    map_free(&branch->invitees, invitee_free);
    if (branch->upstream)
        leg_hang_up(branch->upstream, NULL);
    media_leg_free(branch->upstream_media);
    media_session_free(branch->media);
    session_move(&branch->state, SESSION_RELEASED, &branch->scope);
    map_remove(&branch->function->branches, branch->group->id);

    map_free(&branch->missing, NULL);
    vec_free(&branch->warnings, free);
    vec_free(&branch->failure_warnings, free);
    sip_message_free(&branch->headers);
    free(branch->location);
    free(branch->info);
    free(branch->identity);
    free(branch);
}

/* Step 7 and 6.3.4.1.2. A re-INVITE changes only the indicators, and who is behind them. */
static void keep(struct branch *branch, const struct request *request)
{
    struct mcptt_info *old = branch->info;
    struct mcptt_info info = old ? *old : *request->info;

    info.access_token = NULL;
    info.session_type = SESSION_TYPE_PREARRANGED;
    info.emergency = request->info->emergency;
    info.alert = request->info->alert;
    info.imminent_peril = request->info->imminent_peril;
    info.organisation = request->info->organisation;
    info.originated_by = request->info->originated_by;
    if (request->info->calling_user_id)
        info.calling_user_id = request->info->calling_user_id;
    branch->info = mcptt_info_copy(&info);
    free(old);
    free(branch->location);
    branch->location = str_copy(request_location(request));
    sip_remove(&branch->headers, "Resource-Priority");
    sip_add_from(&branch->headers, request->message, "Resource-Priority");
    branch->revision++;
}

static void on_acknowledged(void *owner, struct leg *leg, const struct sip_message *ack)
{
    (void)leg;
    take_description(((struct branch *)owner)->upstream_media, ack);
}

/* The controlling function has authorised it, and does not wait for our members. */
static void on_reinvited(void *owner, struct leg *leg, const struct sip_message *message)
{
    struct branch *branch = owner;
    struct request request;

    (void)message;
    if (reinvite_admit(&request, branch, leg)) {
        struct sip_message response = {0};
        bool is_news = has_indicators(request.info);

        if (is_news)
            keep(branch, &request);
        progress_identify(branch, &response);
        reinvite_accept(&request, branch->upstream_media, &response);
        if (is_news)
            MAP_FOREACH (entry, &branch->invitees)
                invitee_catch_up(entry->value);
    }
    request_free(&request);
}

static bool on_request(void *owner, struct leg *leg, struct sip_transaction *transaction)
{
    const struct branch *branch = owner;
    struct request request;

    (void)leg;
    if (!str_is(sip_request_of(transaction)->method, "MESSAGE"))
        return false;
    request_init(&request, branch->function->host, transaction);
    if (request.body.info)
        forwarding_message(branch->function, branch->group, &request);
    request_reply(&request, request.malformed && !request.body.info ? 400 : 200, NULL);
    request_free(&request);
    return true;
}

static void on_ended(void *owner, struct leg *leg, enum leg_end why,
                     const struct sip_message *message)
{
    struct branch *branch = owner;

    (void)leg;
    (void)why;
    (void)message;
    branch->upstream = NULL;
    branch_release(branch);
}

static const struct leg_handlers upstream_handlers = {
    .acknowledged = on_acknowledged,
    .reinvited = on_reinvited,
    .request = on_request,
    .ended = on_ended,
};

static struct branch *branch_new(struct noncontrolling *function, const struct request *request)
{
    struct branch *branch = mem_alloc(sizeof *branch);
    struct media_call media = session_media(function->host, request->body.sdp);

    media.rules.broadcast = request->info->broadcast == IND_TRUE;
    media.originator = request->user;
    media.scope = &branch->scope;
    branch->media = media_session_new(&media);
    if (!branch->media) {
        free(branch);
        return NULL;
    }
    branch->function = function;
    branch->group = request->group;
    branch->scope = (struct event_scope){.role = NON_CONTROLLING_ROLE,
                                         .group = request->group->id,
                                         .session = ++function->host->last_session};
    branch->identity = session_identity_new(function->host, branch->scope.session);
    branch->upstream_media = media_leg_new_upstream(branch->media);
    media_leg_set_remote(branch->upstream_media, request->body.sdp);
    map_put(&function->branches, branch->group->id, branch);
    session_move(&branch->state, SESSION_INVITING, &branch->scope);
    return branch;
}

void branch_start(struct noncontrolling *function, struct request *request)
{
    struct branch *branch = branch_new(function, request);
    struct vec members = {0};

    if (!branch) {
        admission_refuse_for_resources(request);
        return;
    }
    struct event_scope scope = branch->scope;

    /* Referred-By names the caller; the asserted identity is only the controlling function's. */
    free(invitation_copy_headers(&branch->headers, request->message));
    if (sip_get(request->message, "Referred-By")) {
        sip_remove(&branch->headers, "Referred-By");
        sip_add_from(&branch->headers, request->message, "Referred-By");
    }
    keep(branch, request); /* steps 7 and 8 */
    scope.user = request->user;
    branch->upstream = leg_accept(request->transaction, &scope, &upstream_handlers, branch);
    group_choose_members(branch->group, request->user, branch->group->document->max_participants,
                         &members, NULL);                     /* step 9 */
    progress_begin(branch);                                   /* steps 10 and 11 */
    VEC_FOREACH (const struct group_member, member, &members) /* steps 12 and 13 */
        invitee_invite(branch, member);
    vec_free(&members, NULL);
    progress_review(branch);
}
