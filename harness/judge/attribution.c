#include "harness/judge/attribution.h"

#include <stdlib.h>

#include "harness/judge/clean_up.h"
#include "harness/judge/kind.h"
#include "harness/wire/field.h"

/* TS 24.379 4.4: "user is not affiliated to this group". */
#define NOT_AFFILIATED "120"

enum {
    NO_SUCH_DIALOG = 481
};

static const struct citation KNOWN_DIALOG = {
    .id = "RFC3261/12.2.2-known",
    .text = "A request in a call that neither side has ended does not get 481.",
    .basis = "rfc",
    .mandatory = true,
};

static bool answers_invite(const struct entry *entry, enum entry_kind kind, int least, int most)
{
    return entry->kind == kind && str_is(entry->message->method, "INVITE") &&
           entry->message->status >= least && entry->message->status <= most;
}

static bool is_prearranged(const struct message *invite)
{
    char *type = field_first(invite, "info.session-type");
    const bool other = type && !str_is(type, "prearranged");

    free(type);
    return message_is_initial_invite(invite) && !other;
}

static bool precedes_every_answer(const struct match *match, int request, int response)
{
    if (!*match->plan->early_answer.id || request == NO_ENTRY ||
        !answers_invite(entry_at(match, response), ENTRY_RECEIVED, 200, 299) ||
        !is_prearranged(entry_at(match, request)->message))
        return false;
    /* From a 183 on, a member may have promised to answer. */
    for (int i = request; i < response; i++)
        if (answers_invite(entry_at(match, i), ENTRY_SENT, 183, 299))
            return false;
    return true;
}

const struct citation *attribute_early(const struct match *match, const struct slot *slot)
{
    if (slot->entry > slot->cause ||
        !answers_invite(entry_at(match, slot->cause), ENTRY_SENT, 101, 699))
        return NULL;
    return precedes_every_answer(match, slot->request, slot->entry) ? &match->plan->early_answer
                                                                    : NULL;
}

static bool invited_members(const struct match *match, int step, int request)
{
    for (int i = request; i < step_limit(match, step); i++)
        if (match->takers[i] != NO_STEP && match->takers[i] < step &&
            message_is_initial_invite(entry_at(match, i)->message))
            return true;
    return false;
}

const struct citation *attribute_forbidden(const struct match *match, int step, int request,
                                           int entry)
{
    if (!precedes_every_answer(match, request, entry) || !invited_members(match, step, request))
        return NULL;

    /* A client's participating function promises for it, out of sight. */
    char *state = field_first(entry_at(match, entry)->message, "header.P-Answer-State");
    const bool promised = str_is_nocase(state, "Unconfirmed");

    free(state);
    return promised ? NULL : &match->plan->early_answer;
}

const struct citation *attribute_forgotten(const struct match *match, int request)
{
    if (request == NO_ENTRY || entry_at(match, request)->kind != ENTRY_SENT)
        return NULL;

    const struct message *sent = entry_at(match, request)->message;
    bool established = false, denied = false;

    if (sent->port != PORT_SIP || sent->status || str_is(sent->method, "CANCEL"))
        return NULL;
    for (int i = 0; i < close_limit(match); i++) {
        const struct entry *entry = entry_at(match, i);
        const struct message *message = entry->message;

        if (denied && entry->kind == ENTRY_SENT && entry->step != NO_STEP && !message->status &&
            !str_is(message->method, "ACK"))
            break;
        if (!message || message->defect || !str_is(message->call_id, sent->call_id))
            continue;
        /* The server's BYE may have crossed the request, unless our next move caused it. */
        if (!message->status && str_is(message->method, "BYE") &&
            (!denied || entry->kind == ENTRY_RECEIVED))
            return NULL;
        established |=
            i < request && answers_invite(entry, entry->kind, 200, 299) &&
            (str_is(message->to_tag, sent->to_tag) || str_is(message->from_tag, sent->to_tag));
        denied |= message->status == NO_SUCH_DIALOG && message_answers(message, sent);
    }
    return established && denied ? &KNOWN_DIALOG : NULL;
}

static int refusal_of(const struct match *match, int request, int limit)
{
    for (int i = request; i < limit; i++) {
        const struct entry *entry = entry_at(match, i);

        if (entry->kind == ENTRY_RECEIVED && entry->message->status >= 300 &&
            message_answers(entry->message, entry_at(match, request)->message))
            return i;
    }
    return NO_ENTRY;
}

/* Any request of a party's own may affiliate it, if only implicitly, unless it is refused. */
static bool has_stayed_unaffiliated(const struct match *match, const char *party, int limit)
{
    bool listed = false;

    for (size_t i = 0; i < json_array_size(match->plan->unaffiliated); i++)
        listed |= str_is(json_string_value(json_array_get(match->plan->unaffiliated, i)), party);
    for (int i = 0; listed && i < limit; i++) {
        const struct entry *entry = entry_at(match, i);

        if (entry->kind == ENTRY_SENT && !entry->message->status && str_is(entry->party, party) &&
            entry->step >= 0 && entry->step < step_count(match) &&
            step_at(match, entry->step)->phase != PHASE_SET_UP &&
            !str_is(entry->message->method, "ACK") && refusal_of(match, i, limit) == NO_ENTRY)
            return false;
    }
    return listed;
}

const struct citation *attribute_unexpected(const struct match *match, int index)
{
    const struct entry *entry = entry_at(match, index);

    if (!*match->plan->unaffiliated_invited.id || entry->kind != ENTRY_RECEIVED ||
        entry->message->defect || !is_prearranged(entry->message) ||
        !has_stayed_unaffiliated(match, entry->party, index))
        return NULL;
    return &match->plan->unaffiliated_invited;
}

const struct citation *attribute_uninvited(const struct match *match, int step, int request)
{
    if (!*match->plan->unaffiliated_refused.id || request == NO_ENTRY ||
        !step_at(match, step)->citation.mandatory)
        return NULL;

    const struct entry *call = entry_at(match, request);

    /* The step is about invitations if the call itself is of its kind. */
    if (call->kind != ENTRY_SENT || !is_prearranged(call->message) ||
        !kind_fits(step_at(match, step)->what, call->message) ||
        !has_stayed_unaffiliated(match, call->party, request) ||
        (!message_indicates(call->message, "emergency-ind", true) &&
         !message_indicates(call->message, "imminentperil-ind", true)))
        return NULL;

    const int refusal = refusal_of(match, request, close_limit(match));
    struct vec codes = {0};

    if (refusal != NO_ENTRY)
        timeline_field(match, refusal, "warning", &codes);

    const bool not_affiliated = vec_has_string(&codes, NOT_AFFILIATED);

    vec_free(&codes, free);
    return not_affiliated ? &match->plan->unaffiliated_refused : NULL;
}
