#include "server/media/media_private.h"

#include "common/mem.h"
#include "server/core/clock.h"

#include <stdlib.h>

bool media_is_acceptable(const struct sdp *sdp)
{
    return sdp && sdp->speech.present && endpoint_can_reach(sdp->speech.address) &&
           (!sdp->floor.present || endpoint_can_reach(sdp->floor.address));
}

bool media_session_suits(const struct media_session *session, const struct sdp *sdp)
{
    struct sdp agreed = *session->model;

    agreed.speech.modes = session->modes;
    return media_is_acceptable(sdp) && sdp_formats_meet(&agreed, sdp);
}

static void on_floor(void *owner, const struct endpoint *from, const uint8_t *bytes, size_t size)
{
    const struct media_session *session = owner;
    struct text room = {0};
    struct rtcp_app packet;
    struct floor_input input;
    struct media_leg *leg;

    TAILQ_FOREACH (leg, &session->legs, link)
        if (leg->connected && endpoint_equals(from, &leg->peer.floor))
            break;
    if (!leg)
        return;

    struct rtcp_bytes rest = channel_read_floor(&leg->peer, bytes, size, &room);

    while (rtcp_app_next(&rest, &packet) == RTCP_READ_OK)
        if (session->relay.upstream)
            non_controlling_floor_receive(leg, &packet);
        else if (floor_message_read(&packet, &input))
            floor_receive(&leg->floor, &input);
    text_free(&room);
}

static void send_floor(void *owner, const struct text *datagram)
{
    const struct media_leg *leg = owner;

    channel_send_floor(&leg->session->channel, &leg->peer, datagram->data, datagram->length);
}

struct media_session *media_session_new(const struct media_call *call)
{
    struct media_session *session = mem_alloc(sizeof *session);
    const struct sdp_floor *offered = &call->model->floor;

    if (!channel_open(&session->channel, call->address, speech_receive, on_floor, session)) {
        free(session);
        return NULL;
    }
    session->channel.speech_is_protected = call->speech_is_protected;
    session->hop = call->hop;
    session->address = str_copy(call->address);
    session->originator = str_copy(call->originator);
    session->model = sdp_ref(call->model);
    session->modes = call->model->speech.modes;
    session->next_origin = clock_wall_ms();
    session->is_private = call->is_private;
    session->floor_declined = call->is_private && offered->options.no_floor_control;
    session->has_floor = !call->is_private || (offered->present && !session->floor_declined);
    TAILQ_INIT(&session->legs);
    floor_open(&session->floor, &call->rules, call->scope,
               &(struct floor_handlers){send_floor, call->inactive}, call->owner);
    return session;
}

const struct floor *media_session_floor(const struct media_session *session)
{
    return session->has_floor ? &session->floor : NULL;
}

void media_session_set_urgency(struct media_session *session, enum urgency urgency)
{
    floor_set_urgency(&session->floor, urgency);
}

void media_session_groups_ready(struct media_session *session)
{
    floor_groups_ready(&session->floor);
}

void media_session_stop(struct media_session *session)
{
    floor_close(&session->floor);
}

void media_session_free(struct media_session *session)
{
    media_session_stop(session);
    channel_close(&session->channel);
    sdp_unref(session->model);
    free(session->originator);
    free(session->address);
    free(session);
}

/* TS 24.380 14.3.3. */
static uint8_t floor_priority(const struct floor_rules *rules, const struct group_member *member)
{
    uint32_t levels = rules->config.priority_levels;

    if (member->receive_only || rules->audio_cut_in)
        return 0;
    return member->priority < levels ? member->priority : (uint8_t)levels;
}

struct media_leg *media_leg_new(struct media_session *session, const struct group_member *member)
{
    const struct floor_rules *rules = &session->floor.rules;
    struct media_leg *leg = mem_alloc(sizeof *leg);

    leg->session = session;
    leg->peer.guard = floor_guard_new(session->hop);
    leg->user = str_copy(member->id);
    leg->local = (struct sdp_local){
        .address = session->address,
        .speech_port = session->channel.pair.ports.speech.number,
        .floor_port = session->channel.pair.ports.floor.number,
        .floor = {.queueing = !rules->audio_cut_in,
                  .priority = floor_priority(rules, member),
                  .no_floor_control = session->floor_declined},
    };
    leg->sent = (struct description_history){.session_id = session->next_origin++, .version = 1};
    TAILQ_INSERT_TAIL(&session->legs, leg, link);
    floor_add(&session->floor, &leg->floor, leg->user, leg);
    leg->floor.receive_only =
        member->receive_only || (rules->broadcast && !str_is(member->id, session->originator));
    if (session->relay.upstream)
        non_controlling_floor_add(leg, member->participant_type);
    return leg;
}

struct media_leg *media_leg_new_upstream(struct media_session *session)
{
    struct media_leg *leg = media_leg_new(session, &(struct group_member){0});

    leg->local.floor.priority = UINT8_MAX; /* so the answer echoes the offer (14.3.3) */
    session->has_floor = false;
    session->relay = (struct non_controlling_floor){.upstream = leg, .indicator = INDICATOR_NORMAL};
    return leg;
}

void media_leg_free(struct media_leg *leg)
{
    if (leg->session->relay.upstream)
        non_controlling_floor_remove(leg);
    speech_leg_leaves(leg);
    TAILQ_REMOVE(&leg->session->legs, leg, link);
    floor_remove(&leg->floor);
    channel_peer_set(&leg->peer, NULL);
    free(leg->sent.text);
    free(leg->user);
    free(leg);
}

void media_leg_await_group(struct media_leg *leg)
{
    leg->floor.is_group = true;
    floor_await_groups(&leg->session->floor);
}

void media_leg_report_talker(struct media_leg *leg, const struct floor_request_body *request)
{
    struct floor_input input;

    floor_input_from_body(&input, request);
    floor_receive(&leg->floor, &input);
}

void media_leg_set_urgency(struct media_leg *leg, enum urgency urgency)
{
    leg->floor.urgency = urgency;
}

bool media_leg_set_remote(struct media_leg *leg, const struct sdp *remote)
{
    struct media_session *session = leg->session;

    if (!(leg->peer.remote ? media_is_acceptable(remote) : media_session_suits(session, remote)))
        return false;
    if (!session->modes || (session->modes & remote->speech.modes))
        session->modes =
            session->modes ? session->modes & remote->speech.modes : remote->speech.modes;

    const struct sdp_floor_options *ours = &leg->local.floor;
    const struct sdp_floor_options *theirs = &remote->floor.options;

    channel_peer_set(&leg->peer, remote);
    leg->floor.queueing = ours->queueing && theirs->queueing;
    leg->floor.max_priority = ours->priority < theirs->priority ? ours->priority : theirs->priority;
    return true;
}

bool media_leg_has_remote(const struct media_leg *leg)
{
    return leg->peer.remote != NULL;
}

void media_leg_allow_implicit(struct media_leg *leg, bool allowed)
{
    leg->implicit_request =
        allowed && leg->session->has_floor && leg->peer.remote->floor.options.implicit_request;
}

const char *media_leg_offer(struct media_leg *leg)
{
    leg->local.modes = leg->session->modes;
    if (leg->peer.remote)
        return description_next(&leg->sent, sdp_write_reoffer, leg->peer.remote, leg->local);

    struct sdp_local local = leg->local;

    /* The caller's key for a private call's speech (TS 33.180 7.2). */
    if (leg->session->is_private && leg->session->channel.speech_is_protected)
        local.key_management = leg->session->model->key_management;
    return description_next(&leg->sent, sdp_write_offer, leg->session->model, local);
}

static const char *answer(struct media_leg *leg, bool may_grant)
{
    struct sdp_local local = leg->local;

    local.modes = leg->session->modes;
    local.floor.implicit_request = leg->implicit_request;
    local.floor.granted = may_grant && leg->implicit_request && floor_is_free_for(&leg->floor);
    return description_next(&leg->sent, sdp_write_answer, leg->peer.remote, local);
}

const char *media_leg_answer(struct media_leg *leg)
{
    return answer(leg, !leg->session->floor.rules.temporary);
}

const char *media_leg_early_answer(struct media_leg *leg)
{
    return answer(leg, false);
}

void media_leg_connect(struct media_leg *leg, bool starts_call)
{
    bool is_new = !leg->connected;

    leg->connected = true;
    if (leg->session->has_floor)
        floor_join(&leg->floor, leg->implicit_request, starts_call);
    else if (is_new && leg->session->relay.upstream)
        non_controlling_floor_join(leg);
    leg->implicit_request = false;
    if (is_new)
        speech_leg_connected(leg);
}
