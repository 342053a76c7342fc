#include "harness/judge/events.h"

#include <string.h>

#include "common/mem.h"
#include "harness/wire/uri.h"

#define DEFAULT_ROLE "controlling"

static const char *member(const json_t *event, const char *key)
{
    return json_string_value(json_object_get(event, key));
}

static const char *without_default_role(const char *subject)
{
    return str_starts(subject, DEFAULT_ROLE "/") ? subject + strlen(DEFAULT_ROLE "/") : subject;
}

/* What follows the word and the mark at the start of the text, or NULL. */
static const char *after_word(const char *text, const char *word, char mark)
{
    return word && str_starts(text, word) && text[strlen(word)] == mark ? text + strlen(word) + 1
                                                                        : NULL;
}

static bool is_about(const struct plan *plan, const json_t *event, const char *subject)
{
    const char *role = member(event, "role"), *kind = member(event, "kind");
    const struct party *party;
    const char *user;

    if (strchr(subject, '/'))
        subject = after_word(subject, role, '/');
    else if (!str_is(role, DEFAULT_ROLE))
        return false;
    if (str_is(subject, "session") || str_is(subject, "priority") || str_is(subject, "floor"))
        return str_is(kind, subject);
    if (str_is(kind, "timer"))
        return str_is(member(event, "name"), subject);
    user = after_word(subject, kind, '.');
    party = user ? plan_party(plan, user) : NULL;
    return party && uri_equal(party->id, member(event, "user"));
}

static const char *state_at(const json_t *states, size_t index)
{
    if (json_is_array(states))
        return json_string_value(json_array_get(states, index));
    return index == 0 ? json_string_value(states) : NULL;
}

static struct transitions follow(const struct match *match, int step, const char *subject,
                                 const json_t *states, int cursor, struct text *seen)
{
    struct transitions result = {.last = NO_ENTRY};
    size_t found = 0;

    for (int i = cursor + 1; i < step_limit(match, step); i++) {
        const struct entry *entry = entry_at(match, i);
        const char *state = member(entry->event, "to");

        if (entry->kind != ENTRY_EVENT || !state || !is_about(match->plan, entry->event, subject))
            continue;
        if (seen)
            text_addf(seen, "%s%s", seen->length ? ", then " : "", state);
        if (json_is_null(states))
            return (struct transitions){.last = i};
        if (str_is(state, state_at(states, found))) {
            result.last = i;
            if (!state_at(states, ++found))
                break;
        }
    }
    result.held = !state_at(states, found);
    return result;
}

/* The last event of the subject that a step before this one took. */
static int find_cursor(const struct match *match, int step, const char *subject)
{
    int cursor = NO_ENTRY;

    for (int i = 0; i < step; i++) {
        const char *other;
        json_t *states;

        if (step_at(match, i)->kind != STEP_STATE || match->runs[i].begin == NO_ENTRY)
            continue;
        json_object_foreach ((json_t *)step_at(match, i)->what, other, states) {
            int last = NO_ENTRY;

            if (!json_is_null(states) &&
                str_is(without_default_role(other), without_default_role(subject)))
                last = follow(match, i, subject, states, cursor, NULL).last;
            if (last != NO_ENTRY)
                cursor = last;
        }
    }
    return cursor;
}

struct transitions events_follow(const struct match *match, int step, const char *subject,
                                 struct text *seen)
{
    const json_t *states = json_object_get(step_at(match, step)->what, subject);

    return follow(match, step, subject, states, find_cursor(match, step, subject), seen);
}

int events_expiry(const struct match *match, const char *timer, int64_t ms, int64_t *reported_ms)
{
    const char *name = str_is(timer, "private-T4") ? "T4" : timer;
    int found = NO_ENTRY;

    /* The others, such as that of a session, are negotiated or run with a margin. */
    if (!name || (name[0] != 'T' && !str_is(name, "private-call")))
        return NO_ENTRY;
    for (int i = 0; i < match->known; i++) {
        const json_t *event = entry_at(match, i)->event;
        const json_t *duration = json_object_get(event, "duration-ms");

        if (!json_is_integer(duration) || !str_is(member(event, "kind"), "timer") ||
            !str_is(member(event, "name"), name))
            continue;
        found = i;
        *reported_ms = json_integer_value(duration);
        if (*reported_ms != ms)
            break;
    }
    return found;
}

/* A key that one of them lacks does not tell them apart: TNG2 outlives its session. */
static bool same_thing(const json_t *a, const json_t *b)
{
    static const char *const keys[] = {"role", "kind", "name", "group", "session", "leg"};

    for (size_t i = 0; i < ARRAY_LEN(keys); i++) {
        const json_t *first = json_object_get(a, keys[i]), *second = json_object_get(b, keys[i]);

        if (first && second && !json_equal(first, second) &&
            !(str_is(keys[i], "session") && str_is(member(a, "name"), "TNG2")))
            return false;
    }
    return true;
}

static bool leaves_alive(const json_t *event)
{
    const char *kind = member(event, "kind"), *state = member(event, "to");

    if (str_is(kind, "timer"))
        return str_is(state, "running");
    return (str_is(kind, "session") || str_is(kind, "leg")) && !str_is(state, "released");
}

void events_alive(const struct trace *trace, struct vec *alive)
{
    VEC_FOREACH (const struct entry, entry, &trace->entries) {
        if (entry->kind != ENTRY_EVENT)
            continue;
        for (size_t i = 0; i < alive->count; i++) {
            if (same_thing(alive->items[i], entry->event)) {
                vec_remove(alive, alive->items[i]);
                break;
            }
        }
        if (leaves_alive(entry->event))
            vec_add(alive, entry->event);
    }
}

void events_describe(struct text *out, const json_t *event)
{
    const char *name = member(event, "name"), *user = member(event, "user");
    const char *state = member(event, "to");

    text_add(out, member(event, "kind"));
    if (name)
        text_addf(out, " %s", name);
    if (user)
        text_addf(out, " of %s", user);
    text_addf(out, " is %s", state ? state : "in no state");
}
