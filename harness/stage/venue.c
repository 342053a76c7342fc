#include "harness/stage/venue.h"

#include <stdlib.h>
#include <string.h>

#include "common/mem.h"
#include "harness/judge/kind.h"
#include "harness/stage/addressee.h"
#include "harness/stage/auth.h"
#include "harness/stage/digest.h"
#include "harness/stage/history.h"
#include "harness/stage/retake.h"
#include "harness/wire/uri.h"

struct booking {
    struct play *play;
    const struct filter *filter;
    played_fn played;
    void *context;
    struct retakes retakes;
};

struct venue {
    struct loop *loop;
    struct sipp_house *house;
    const struct map *scenarios;
    const struct link *link;
    struct gate *gate;
    struct feed feed;
    struct vec bookings;
    /* The Call-IDs of finished plays: a straggler must not be blamed on the next case. */
    struct map retired;
    struct history history;
};

static bool knows_call(const struct play *play, const char *call_id)
{
    VEC_FOREACH (const struct dialog, dialog, &play->relay.dialogs)
        if (str_is(dialog->call_id, call_id))
            return true;
    return false;
}

static struct play *play_for(const struct venue *venue, const struct message *message)
{
    VEC_FOREACH (const struct booking, booking, &venue->bookings)
        if (knows_call(booking->play, message->call_id))
            return booking->play;
    if (map_get(&venue->retired, message->call_id))
        return NULL;
    VEC_FOREACH (const struct booking, booking, &venue->bookings)
        if (addressee_of(booking->play->relay.plan, message, gate_name(venue->gate)))
            return booking->play;
    VEC_FOREACH (const struct booking, booking, &venue->bookings)
        if (addressee_mentioned(booking->play->relay.plan, message) ||
            (message->defect && venue->bookings.count == 1))
            return booking->play;
    return NULL;
}

/* The plays share the gate, so what it cannot read may have been for any of them. */
static void warn_bystanders(const struct venue *venue, const struct play *taker,
                            const struct message *message, const struct hop *hop)
{
    const bool nameless = !taker && message->defect && !map_get(&venue->retired, message->call_id);
    struct text what = {0};

    if (!nameless && !hop->cut_off)
        return;
    kind_describe_message(&what, message);
    if (hop->cut_off)
        text_add(&what, " without a clear end, so the harness closed that connection");
    VEC_FOREACH (const struct booking, booking, &venue->bookings)
        if (booking->play != taker)
            relay_unreadable(&booking->play->relay, text_string(&what));
    text_free(&what);
}

static void on_message(void *owner, struct message *message, const struct hop *hop)
{
    const struct venue *venue = owner;
    struct play *play = play_for(venue, message);

    warn_bystanders(venue, play, message, hop);
    if (!play) {
        relay_turn_away(venue->gate, message, hop);
        message_free(message);
        return;
    }

    if (digest_is_challenge(message)) {
        char *cause = auth_explain(venue->link, message);

        play_abort(play, TROUBLE_UNREACHABLE, cause, false);
        free(cause);
    }

    const bool initial = !message->status && !*message->to_tag;

    const struct party *party =
        initial ? addressee_of(play->relay.plan, message, gate_name(venue->gate)) : NULL;

    play_receive(play, (struct arrival){.message = message, .hop = *hop, .party = party});
}

static bool concerns(const struct plan *plan, const json_t *event)
{
    const char *group = json_string_value(json_object_get(event, "group"));
    const char *user = json_string_value(json_object_get(event, "user"));
    const char *name;
    const json_t *id;

    json_object_foreach ((json_t *)plan->groups, name, id)
        if (group && uri_equal(group, json_string_value(id)))
            return true;
    VEC_FOREACH (const struct party, party, &plan->parties)
        if (!group && user && uri_equal(user, party->id))
            return true;
    return false;
}

/* A new reference. */
static json_t *without_secrets(const struct secrets *secrets, json_t *event)
{
    char *line = secrets && secrets->entries.count ? json_dumps(event, JSON_COMPACT) : NULL;
    struct text masked = {0};
    json_t *result = line && secrets_mask(secrets, line, strlen(line), &masked)
                         ? json_loads(masked.data, 0, NULL)
                         : json_incref(event);

    text_free(&masked);
    free(line);
    return result;
}

static void on_event(void *owner, json_t *received)
{
    const struct venue *venue = owner;
    json_t *event = without_secrets(venue->link->secrets, received);

    VEC_FOREACH (const struct booking, booking, &venue->bookings)
        if (concerns(booking->play->relay.plan, event))
            play_event(booking->play, event);
    json_decref(event);
}

void venue_abort(const struct venue *venue, enum trouble trouble, const char *cause, bool at_once)
{
    VEC_FOREACH (const struct booking, booking, &venue->bookings)
        play_abort(booking->play, trouble, cause, at_once);
}

static void on_unreachable(void *owner, const char *cause)
{
    venue_abort(owner, TROUBLE_UNREACHABLE, cause, true);
}

struct venue *venue_new(struct loop *loop, struct sipp_house *house, const struct map *scenarios,
                        const struct link *link, struct text *errors)
{
    struct venue *venue = mem_alloc(sizeof(*venue));
    const struct gate_listener listener = {on_message, on_unreachable, venue};

    *venue = (struct venue){.loop = loop,
                            .house = house,
                            .scenarios = scenarios,
                            .link = link,
                            .gate = gate_open(loop, link, listener, errors),
                            .feed = {.event = on_event, .lost = on_unreachable, .owner = venue}};
    if (venue->gate)
        return venue;
    free(venue);
    return NULL;
}

void venue_free(struct venue *venue)
{
    VEC_FOREACH (struct booking, booking, &venue->bookings) {
        struct trace trace;

        retakes_free(&booking->retakes);
        play_free(booking->play, &trace);
        trace_free(&trace);
    }
    vec_free(&venue->bookings, free);
    map_free(&venue->retired, NULL);
    history_free(&venue->history);
    feed_close(&venue->feed);
    gate_close(venue->gate);
    free(venue);
}

const char *venue_address(const struct venue *venue)
{
    return gate_name(venue->gate);
}

static void start(struct venue *venue, struct booking *booking, const struct plan *plan)
{
    const struct relay relay = {.loop = venue->loop,
                                .gate = venue->gate,
                                .link = venue->link,
                                .scenarios = venue->scenarios,
                                .plan = plan};
    const char *fault = gate_find_server(venue->gate);

    booking->play = play_new(relay, venue->house, &venue->feed);
    booking->play->filter = booking->filter;
    history_brief(&venue->history, booking->play);
    venue->loop->wake_us = 0;
    if (fault) {
        char *cause = str_format("the server %s: %s", link_first_hop(venue->link)->host, fault);

        play_abort(booking->play, TROUBLE_UNREACHABLE, cause, true);
        free(cause);
    } else if (venue->link->socket) {
        feed_open(&venue->feed, venue->loop, venue->link->socket);
    }
}

void venue_play(struct venue *venue, const struct plan *plan, const struct filter *filter,
                played_fn played, void *context)
{
    struct booking *booking = mem_alloc(sizeof(*booking));

    *booking = (struct booking){.filter = filter, .played = played, .context = context};
    vec_add(&venue->bookings, booking);
    start(venue, booking, plan);
}

static void finish(struct venue *venue, struct booking *booking)
{
    const struct plan *plan = booking->play->relay.plan;
    struct trace trace;

    /* What a filter does says nothing about the server or the link. */
    if (!booking->filter)
        history_learn(&venue->history, booking->play);

    const bool again = !booking->filter && !booking->play->aborted &&
                       retake_is_due(&booking->retakes, &booking->play->relay);

    VEC_FOREACH (const struct dialog, dialog, &booking->play->relay.dialogs) {
        map_put(&venue->retired, dialog->call_id, venue);
        gate_forget(venue->gate, dialog->call_id);
    }
    play_free(booking->play, &trace);
    if (again) {
        trace_free(&trace);
        start(venue, booking, plan);
        return;
    }
    vec_remove(&venue->bookings, booking);
    retakes_free(&booking->retakes);
    booking->played(booking->context, &trace);
    free(booking);
}

void venue_advance(struct venue *venue)
{
    struct booking *over = NULL;

    gate_tick(venue->gate);
    VEC_FOREACH (struct booking, booking, &venue->bookings) {
        play_advance(booking->play);
        if (booking->play->act == ACT_OVER && !over)
            over = booking;
    }
    /* One at a time: judging and writing it delay the reading of other plays' messages. */
    if (over) {
        finish(venue, over);
        venue->loop->wake_us = 0;
    }
}

size_t venue_busy(const struct venue *venue)
{
    size_t busy = 0;

    VEC_FOREACH (const struct booking, booking, &venue->bookings)
        busy += !booking->play->idle;
    return busy;
}
