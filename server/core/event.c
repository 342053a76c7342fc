#include "server/core/event.h"

#include "common/mem.h"
#include "common/vec.h"
#include "server/core/clock.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A place in the ring. Only an event with very long names allocates. */
struct slot {
    struct event event;
    char *strings; /* if they do not fit the next */
    char room[144];
};

static struct slot ring[EVENT_BACKLOG];
static uint64_t last_seq;
static struct vec listeners;

static void own_strings(struct slot *slot)
{
    struct event *event = &slot->event;
    const char **fields[] = {&event->scope.role, &event->scope.group, &event->scope.user,
                             &event->kind,       &event->name,        &event->from,
                             &event->to,         &event->clause};
    size_t size = 0;

    for (size_t i = 0; i < ARRAY_LEN(fields); i++)
        size += *fields[i] ? strlen(*fields[i]) + 1 : 0;
    free(slot->strings);
    slot->strings = size > sizeof(slot->room) ? mem_alloc(size) : NULL;

    char *at = slot->strings ? slot->strings : slot->room;

    for (size_t i = 0; i < ARRAY_LEN(fields); i++) {
        const char *string = *fields[i];

        if (string) {
            *fields[i] = at;
            at = stpcpy(at, string) + 1;
        }
    }
}

void event_emit(const struct event *event)
{
    struct slot *slot = &ring[++last_seq % EVENT_BACKLOG];

    slot->event = *event;
    slot->event.seq = last_seq;
    slot->event.time_ms = clock_now_us() / 1000;
    own_strings(slot);
    VEC_FOREACH (const struct event_listener, listener, &listeners)
        listener->notify(listener->owner, &slot->event);
}

uint64_t event_last_seq(void)
{
    return last_seq;
}

const struct event *event_find(uint64_t seq)
{
    const struct event *event = &ring[seq % EVENT_BACKLOG].event;

    return seq && event->seq == seq ? event : NULL;
}

/* The length of the UTF-8 sequence of a printable character, or 0 (RFC 3629 section 4). */
static size_t printable_length(const unsigned char *at)
{
    if (at[0] < 0x80)
        return at[0] >= 0x20 && at[0] != 0x7f;
    if (at[0] < 0xc2 || at[0] > 0xf4)
        return 0;
    unsigned low = at[0] == 0xe0 || at[0] == 0xc2 ? 0xa0 : at[0] == 0xf0 ? 0x90 : 0x80;
    unsigned high = at[0] == 0xed ? 0x9f : at[0] == 0xf4 ? 0x8f : 0xbf;
    size_t length = at[0] < 0xe0 ? 2 : at[0] < 0xf0 ? 3 : 4;

    if (at[1] < low || at[1] > high)
        return 0;
    for (size_t i = 2; i < length; i++)
        if ((at[i] & 0xc0) != 0x80)
            return 0;
    return length;
}

enum {
    ESCAPE_SIZE = sizeof("\\u0000") - 1,
    MAX_DIGITS = 20
};

/* An identity may be a peer's text, which must forge neither a log line nor JSON. */
static char *put_escaped(char *out, const char *string)
{
    for (const unsigned char *at = (const unsigned char *)string;;) {
        while (*at > '"' && *at < 0x7f && *at != '\\')
            *out++ = (char)*at++;
        if (!*at)
            return out;

        size_t length = *at == '"' || *at == '\\' ? 0 : printable_length(at);

        if (length) {
            out = mempcpy(out, at, length);
            at += length;
        } else {
            out += snprintf(out, ESCAPE_SIZE + 1, "\\u%04x", *at++);
        }
    }
}

/* These two are inline and without printf, since a call makes two dozen lines of log. */
static inline void add_field(struct text *text, const char *before, const char *value,
                             const char *after)
{
    if (!value)
        return;

    char *out = text_room(text, strlen(before) + ESCAPE_SIZE * strlen(value) + strlen(after));

    out = put_escaped(mempcpy(out, before, strlen(before)), value);
    text_end_at(text, mempcpy(out, after, strlen(after)));
}

static inline void add_digits(struct text *text, const char *before, uint64_t number, size_t least)
{
    char digits[MAX_DIGITS];
    size_t count = 0;

    for (; number || count < least; number /= 10)
        digits[sizeof(digits) - ++count] = (char)('0' + number % 10);

    char *out = mempcpy(text_room(text, strlen(before) + count), before, strlen(before));

    text_end_at(text, mempcpy(out, digits + sizeof(digits) - count, count));
}

static inline void add_number(struct text *text, const char *before, uint64_t number)
{
    if (number)
        add_digits(text, before, number, 1);
}

void event_add_text(struct text *text, const struct event *event)
{
    add_digits(text, "", event->time_ms / 1000, 1);
    add_digits(text, ".", event->time_ms % 1000, 3);
    add_digits(text, " #", event->seq, 1);
    add_field(text, " ", event->scope.role, "");
    add_field(text, " ", event->kind, "");
    add_field(text, " ", event->name, "");
    add_field(text, " ", event->from, " ->");
    add_field(text, " ", event->to, "");
    add_field(text, " group=", event->scope.group, "");
    add_field(text, " user=", event->scope.user, "");
    add_number(text, " session=", event->scope.session);
    add_number(text, " leg=", event->scope.leg);
    add_field(text, " clause=", event->clause, "");
    text_add(text, "\n");
}

void event_add_json(struct text *text, const struct event *event)
{
    add_digits(text, "{\"seq\":", event->seq, 1);
    add_digits(text, ",\"time\":", event->time_ms, 1);
    add_field(text, ",\"role\":\"", event->scope.role, "\"");
    add_field(text, ",\"kind\":\"", event->kind, "\"");
    add_field(text, ",\"group\":\"", event->scope.group, "\"");
    add_field(text, ",\"user\":\"", event->scope.user, "\"");
    add_number(text, ",\"session\":", event->scope.session);
    add_number(text, ",\"leg\":", event->scope.leg);
    add_field(text, ",\"name\":\"", event->name, "\"");
    add_field(text, ",\"from\":\"", event->from, "\"");
    add_field(text, ",\"to\":\"", event->to, "\"");
    add_field(text, ",\"clause\":\"", event->clause, "\"");
    add_number(text, ",\"duration-ms\":", event->duration_ms);
    text_add(text, "}");
}

void event_listen(struct event_listener *listener)
{
    vec_add(&listeners, listener);
}

void event_unlisten(struct event_listener *listener)
{
    vec_remove(&listeners, listener);
    if (listeners.count == 0)
        vec_free(&listeners, NULL);
}

void events_reset(void)
{
    for (size_t i = 0; i < EVENT_BACKLOG && i <= last_seq; i++) {
        free(ring[i].strings);
        ring[i] = (struct slot){0};
    }
    last_seq = 0;
}
