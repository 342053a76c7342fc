#include "server/controlling/answer.h"

#include "server/controlling/session.h"
#include "server/mcptt/content.h"

void answer_add_warning(struct sip_message *response, const struct participant *to,
                        enum warning warning, const char *clause)
{
    warning_add(response, warning, to->session->group->controlling->settings->domain,
                leg_scope(to->leg), clause);
}

static bool has_refusal(const struct participant *participant)
{
    return participant->refusal.alert != IND_ABSENT ||
           participant->refusal.imminent_peril != IND_ABSENT;
}

static struct mcptt_info take_refusal(struct participant *participant)
{
    struct partial_refusal refusal = participant->refusal;

    participant->refusal = (struct partial_refusal){0};
    return (struct mcptt_info){.emergency = refusal.emergency,
                               .alert = refusal.alert,
                               .imminent_peril = refusal.imminent_peril};
}

void answer_accept(struct participant *to, struct sip_message *response, const char *sdp,
                   const char *clause)
{
    const struct controlling *controlling = to->session->group->controlling;
    struct body_draft body = {.parts[BODY_SDP] = sdp};
    struct mcptt_info refusal;

    if (has_refusal(to) && controlling->rules->refuses_by_info) {
        answer_add_warning(response, to, WARN_149_INFO_PENDING, clause);
    } else if (has_refusal(to)) {
        refusal = take_refusal(to);
        body.info = &refusal;
    }
    mcptt_add_focus_contact(response, to->session->identity);
    sip_addf(response, "P-Asserted-Identity", "<%s>", controlling->psi);
    sip_add(response, "Supported", "tdialog, norefersub, explicitsub, nosub");
    mcptt_set_body(response, &body);
    leg_respond(to->leg, 200, response);
    sip_message_free(response);
    participant_connect(to);
}

void answer_acknowledged(struct participant *participant)
{
    if (!has_refusal(participant))
        return;
    struct mcptt_info refusal = take_refusal(participant);
    struct sip_message info = {0};

    sip_add(&info, "Info-Package", "g.3gpp.mcptt-info");
    sip_add(&info, "Content-Disposition", "Info-Package");
    mcptt_set_info(&info, &refusal);
    leg_send(participant->leg, "INFO", &info);
    sip_message_free(&info);
}
