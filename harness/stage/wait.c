#include "harness/stage/wait.h"

bool wait_reached(struct play *play, int64_t time_us)
{
    if (time_us <= play->relay.loop->read_us)
        return true;
    if (time_us < play->review_us)
        play->review_us = time_us;
    return false;
}

bool wait_overdue(struct play *play)
{
    return wait_reached(play, play->base_us + play->relay.plan->timing.response_ms * US_PER_MS);
}

bool wait_in_flight(struct play *play)
{
    const int64_t next_us = relay_in_flight(&play->relay);

    if (next_us == NEVER)
        return false;
    if (next_us < play->review_us)
        play->review_us = next_us;
    return play->idle = true;
}

bool wait_quiet(struct play *play)
{
    if (troupe_has(&play->troupe, ACTOR_DUE) || wait_in_flight(play))
        return wait_overdue(play);
    play->idle = true;
    return wait_reached(play,
                        play->relay.latest_us + play->relay.plan->timing.quiet_ms * US_PER_MS) ||
           wait_overdue(play);
}

/* The last 2xx to an INVITE that a party has sent, or else the ACK that came for it; or NULL. */
static const struct entry *last_of_answering(const struct trace *trace)
{
    const struct entry *last = NULL;

    VEC_FOREACH (const struct entry, entry, &trace->entries) {
        const struct message *message = entry->message;

        if (!message || entry->repeat)
            continue;
        if (entry->kind == ENTRY_SENT
                ? message->status / 100 == 2 && str_is(message->method, "INVITE")
                : last && str_is(message->method, "ACK") &&
                      str_is(message->call_id, last->message->call_id))
            last = entry;
    }
    return last;
}

bool wait_answer_passed(struct play *play)
{
    const struct timing *timing = &play->relay.plan->timing;
    const struct entry *last = last_of_answering(&play->relay.trace);

    if (!last)
        return true;

    const int64_t wait_ms = last->kind == ENTRY_SENT ? timing->response_ms : timing->quiet_ms;

    if (wait_reached(play, play->relay.origin_us + last->time_us + wait_ms * US_PER_MS))
        return true;
    play->idle = true;
    return false;
}

static bool awaits_answer(const struct relay *relay)
{
    VEC_FOREACH (const struct dialog, dialog, &relay->dialogs)
        if (dialog_pending(dialog, true, NULL))
            return true;
    return false;
}

bool wait_is_deserted(struct play *play)
{
    struct relay *relay = &play->relay;
    const bool answered = relay->answered_us > play->closed_us;
    const int64_t last_us = answered ? relay->answered_us : play->closed_us;
    const int64_t patience_ms = (relay->answered_us ? 2 : 1) * play->relay.plan->timing.response_ms;

    if (play->act < ACT_HANGING_UP || !awaits_answer(relay) ||
        !wait_reached(play, last_us + patience_ms * US_PER_MS))
        return false;
    relay_trouble(relay, answered ? TROUBLE_LEFT_OVER : TROUBLE_DESERTED, NO_STEP,
                  "the server answered no request for %g s", (double)patience_ms / 1000);
    return true;
}
