#include "server/media/media.h"

#include "common/mem.h"
#include "server/core/clock.h"
#include "server/media/description.h"
#include "server/media/ports.h"

#include <stdlib.h>

struct media_session {
    char *address;
    struct media_ports ports;
    struct sdp *model;
    uint32_t priority_levels;
    uint64_t next_origin;
    bool floor_declined;
};

struct media_leg {
    struct media_session *session;
    struct sdp_local local;
    struct sdp *remote;
    struct description_history sent;
};

bool media_is_acceptable(const struct sdp *sdp)
{
    return sdp && sdp->speech.present;
}

bool media_formats_match(const struct sdp *a, const struct sdp *b)
{
    return a->speech.octet_aligned == b->speech.octet_aligned;
}

struct media_session *media_session_new(const char *address, const struct sdp *model,
                                        const struct service_config *config)
{
    struct media_ports ports;

    if (!media_ports_open(&ports, address))
        return NULL;
    struct media_session *session = mem_alloc(sizeof *session);

    session->address = str_copy(address);
    session->ports = ports;
    session->model = sdp_ref(model);
    session->priority_levels = config->priority_levels;
    session->next_origin = clock_wall_ms();
    return session;
}

void media_session_allow_no_floor(struct media_session *session)
{
    session->floor_declined = session->model->floor.options.no_floor_control;
}

bool media_session_has_floor(const struct media_session *session)
{
    return session->model->floor.present && !session->floor_declined;
}

void media_session_free(struct media_session *session)
{
    media_ports_close(&session->ports);
    sdp_unref(session->model);
    free(session->address);
    free(session);
}

/* TS 24.380 14.3.3. */
static uint8_t floor_priority(const struct media_session *session,
                              const struct group_member *member)
{
    if (member->receive_only)
        return 0;
    return member->priority < session->priority_levels ? member->priority
                                                       : (uint8_t)session->priority_levels;
}

struct media_leg *media_leg_new(struct media_session *session, const struct group_member *member)
{
    struct media_leg *leg = mem_alloc(sizeof *leg);

    leg->session = session;
    leg->local = (struct sdp_local){
        .address = session->address,
        .speech_port = session->ports.speech.number,
        .floor_port = session->ports.floor.number,
        .floor = {.queueing = true,
                  .priority = floor_priority(session, member),
                  .no_floor_control = session->floor_declined},
    };
    leg->sent = (struct description_history){.session_id = session->next_origin++, .version = 1};
    return leg;
}

void media_leg_free(struct media_leg *leg)
{
    sdp_unref(leg->remote);
    free(leg->sent.text);
    free(leg);
}

bool media_leg_set_remote(struct media_leg *leg, const struct sdp *remote)
{
    if (!media_is_acceptable(remote))
        return false;
    struct sdp *old = leg->remote;

    leg->remote = sdp_ref(remote);
    sdp_unref(old);
    return true;
}

bool media_leg_has_remote(const struct media_leg *leg)
{
    return leg->remote != NULL;
}

const char *media_leg_offer(struct media_leg *leg)
{
    if (leg->remote)
        return description_next(&leg->sent, sdp_write_reoffer, leg->remote, leg->local);
    return description_next(&leg->sent, sdp_write_offer, leg->session->model, leg->local);
}

const char *media_leg_answer(struct media_leg *leg)
{
    return description_next(&leg->sent, sdp_write_answer, leg->remote, leg->local);
}
