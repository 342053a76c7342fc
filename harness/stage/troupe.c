#include "harness/stage/troupe.h"

#include <stdlib.h>
#include <string.h>

#include "common/mem.h"

enum readiness {
    READY,
    UNSETTLED, /* it may go, but should first let a transaction finish */
    NO_CUE,
};

bool troupe_has(const struct troupe *troupe, enum actor_state state)
{
    VEC_FOREACH (const struct actor, actor, &troupe->actors)
        if (actor->state == state)
            return true;
    return false;
}

static const char *setting(const json_t *with, const char *key, const char *otherwise)
{
    const char *value = json_string_value(json_object_get(with, key));

    return value ? value : otherwise;
}

static enum readiness find_request(const struct relay *relay, struct cue *cue, const char *party,
                                   const struct message *labelled)
{
    VEC_FOREACH (const struct entry, entry, &relay->trace.entries) {
        const struct message *request = entry->message;

        if (entry->kind != ENTRY_RECEIVED || request->status || !str_is(entry->party, party) ||
            (labelled && request != labelled) ||
            (cue->scenario->method && !str_is(request->method, cue->scenario->method)))
            continue;

        struct dialog *dialog = relay_dialog_of(relay, request, true);
        struct exchange *exchange =
            dialog ? dialog_exchange(dialog, false, request->method, request->cseq) : NULL;

        if (exchange && exchange->request == request && !exchange->final) {
            cue->dialog = dialog;
            cue->exchange = exchange;
        }
    }
    return cue->exchange ? READY : NO_CUE;
}

static bool refers_to_invite(const struct scenario *scenario)
{
    return str_is(scenario->method, "CANCEL") || str_is(scenario->method, "PRACK");
}

static struct dialog *find_dialog(const struct relay *relay, const struct cue *cue,
                                  const char *party)
{
    struct dialog *best = NULL;

    VEC_FOREACH (struct dialog, dialog, &relay->dialogs) {
        if (!str_is(dialog->party->name, party) || dialog->state == DIALOG_ENDED ||
            !str_is(dialog->name, setting(cue->with, "dialog", "call")))
            continue;
        if (refers_to_invite(cue->scenario)
                ? dialog_pending(dialog, true, "INVITE") != NULL
                : !best || dialog->state == DIALOG_CONFIRMED || best->state != DIALOG_CONFIRMED)
            best = dialog;
    }
    return best;
}

static enum readiness find_cue(const struct troupe *troupe, const struct step *step,
                               const char *party, struct cue *cue)
{
    const struct relay *relay = troupe->relay;
    const struct entry *of = step->of ? match_label(troupe->match, step->of, party) : NULL;

    if (cue->scenario->kind == SCENARIO_OPENS)
        return READY;
    if (step->of && (!of || !of->message))
        return NO_CUE;
    if (cue->scenario->kind == SCENARIO_ANSWERS)
        return find_request(relay, cue, party, of ? of->message : NULL);
    cue->dialog = of ? relay_dialog_of(relay, of->message, of->kind == ENTRY_RECEIVED)
                     : find_dialog(relay, cue, party);
    if (!cue->dialog)
        return NO_CUE;
    if (!refers_to_invite(cue->scenario))
        return dialog_awaits_ack(cue->dialog, false) ? UNSETTLED : READY;
    /* With a label, a case may cancel an INVITE that is already answered. */
    cue->exchange = of ? dialog_exchange(cue->dialog, true, "INVITE", of->message->cseq)
                       : dialog_pending(cue->dialog, true, "INVITE");
    if (!cue->exchange)
        return NO_CUE;
    return cue->exchange->provisional || cue->exchange->final ? READY : UNSETTLED;
}

static bool by_relay(const struct step *step)
{
    return step->phase == PHASE_SET_UP || step->phase == PHASE_CLEAN_UP;
}

/* A Request-URI that is taken from the server's message, as from its Contact, may be anything. */
static bool lacks_uri(const json_t *planned, const json_t *expanded)
{
    const char *uri = setting(expanded, "uri", "");

    return !str_is(uri, setting(planned, "uri", "")) &&
           (!strchr(uri, ':') || strpbrk(uri, " \t\r\n"));
}

static bool start(struct troupe *troupe, int index, const struct part *part, struct cue cue)
{
    struct relay *relay = troupe->relay;
    const struct step *step = relay->plan->steps.items[index];
    json_t *with = match_expand(troupe->match, part->with, part->party);
    struct actor *actor = NULL;

    cue.with = with;
    if (!cue.dialog && lacks_uri(part->with, with)) {
        relay_trouble(relay, TROUBLE_NO_CUE, index, "the server gave %s no usable URI in %s",
                      part->party, setting(part->with, "uri", ""));
        json_decref(with);
        return false;
    }
    if (!cue.dialog) {
        const struct party *party = plan_party(relay->plan, part->party);

        cue.dialog = dialog_towards(party, setting(with, "dialog", "call"),
                                    setting(with, "from", party->sip), setting(with, "uri", ""));
        vec_add(&relay->dialogs, cue.dialog);
    }
    if (cue.exchange && str_is(cue.scenario->method, "PRACK") && cue.exchange->ours) {
        cue.exchange->pracked = cue.exchange->rseq;
        cue.exchange->deferred = false;
    }
    if (by_relay(step))
        relay_play(relay, &cue, index);
    else
        actor = actor_start(relay, troupe->house, &cue, index, &troupe->news);
    json_decref(with);
    if (actor) {
        actor->hold = step->hold;
        vec_add(&troupe->actors, actor);
    }
    return actor || by_relay(step);
}

/* Fills in a cue for each part, and leaves its scenario NULL if the part is passed over. */
static enum step_result find_cues(const struct troupe *troupe, int index, bool overdue,
                                  struct cue *cues)
{
    struct relay *relay = troupe->relay;
    const struct step *step = relay->plan->steps.items[index];

    for (size_t i = 0; i < step->parts.count; i++) {
        const struct part *part = step->parts.items[i];

        cues[i].scenario = map_get(relay->scenarios, step->scenario);
        cues[i].with = part->with;

        const enum readiness readiness = find_cue(troupe, step, part->party, &cues[i]);

        if (readiness == NO_CUE && (step->optional || step->phase == PHASE_CLEAN_UP)) {
            cues[i].scenario = NULL;
        } else if (readiness != READY && !overdue) {
            return STEP_WAITS;
        } else if (readiness == NO_CUE) {
            relay_trouble(relay, TROUBLE_NO_CUE, index, "%s has no %s for the move %s", part->party,
                          cues[i].scenario->kind == SCENARIO_ANSWERS ? "request" : "dialog",
                          step->move);
            return STEP_DIVERGED;
        }
    }
    return STEP_DONE;
}

static enum step_result start_all(struct troupe *troupe, int index, bool overdue)
{
    const struct step *step = troupe->relay->plan->steps.items[index];
    struct cue *cues = mem_alloc(step->parts.count * sizeof(*cues));
    enum step_result result = find_cues(troupe, index, overdue, cues);

    for (size_t i = 0; result == STEP_DONE && i < step->parts.count; i++)
        if (cues[i].scenario && !start(troupe, index, step->parts.items[i], cues[i]))
            result = STEP_DIVERGED;
    free(cues);
    return result;
}

enum step_result troupe_play(struct troupe *troupe, int index, bool overdue)
{
    if (troupe->started_step != index) {
        /* An earlier move's ACK goes first. */
        if (troupe_has(troupe, ACTOR_DUE) && !overdue)
            return STEP_WAITS;

        const enum step_result result = start_all(troupe, index, overdue);

        if (result != STEP_DONE)
            return result;
        troupe->started_step = index;
        overdue = false;
    }
    VEC_FOREACH (const struct actor, actor, &troupe->actors) {
        if (actor->step != index || (actor->state != ACTOR_STARTING && !actor->failed))
            continue;
        if (!actor->failed && !overdue)
            return STEP_WAITS;
        if (actor->signal)
            relay_trouble(troupe->relay, TROUBLE_HARNESS, index,
                          "the SIPp process of %s was ended by signal %d",
                          actor->dialog->party->name, actor->signal);
        else
            relay_trouble(troupe->relay, TROUBLE_HARNESS, index, "SIPp did not play %s for %s",
                          actor->scenario->path, actor->dialog->party->name);
        return STEP_DIVERGED;
    }
    VEC_FOREACH (struct actor, actor, &troupe->actors)
        if (actor->step == index)
            actor_cue(actor);
    return STEP_DONE;
}

static struct actor *holder(const struct troupe *troupe, const char *party)
{
    VEC_FOREACH (struct actor, actor, &troupe->actors)
        if (actor->hold && actor->outbox.count && str_is(actor->dialog->party->name, party))
            return actor;
    return NULL;
}

enum step_result troupe_release(const struct troupe *troupe, int index, bool overdue)
{
    const struct step *step = troupe->relay->plan->steps.items[index];

    VEC_FOREACH (const struct part, part, &step->parts) {
        if (holder(troupe, part->party))
            continue;
        if (!overdue)
            return STEP_WAITS;
        relay_trouble(troupe->relay, TROUBLE_NO_CUE, index, "%s holds no message", part->party);
        return STEP_DIVERGED;
    }
    VEC_FOREACH (const struct part, part, &step->parts) {
        struct actor *actor = holder(troupe, part->party);

        if (actor)
            actor_release(actor, index);
    }
    return STEP_DONE;
}

void troupe_release_all(const struct troupe *troupe)
{
    VEC_FOREACH (struct actor, actor, &troupe->actors)
        actor_release(actor, NO_STEP);
}

void troupe_free(struct troupe *troupe)
{
    VEC_FOREACH (struct actor, actor, &troupe->actors)
        actor_free(actor);
    vec_free(&troupe->actors, NULL);
}
