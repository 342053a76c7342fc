/* The process's one numbered stream of events, which the log and the socket both show. */
#ifndef SERVER_CORE_EVENT_H
#define SERVER_CORE_EVENT_H

#include "common/text.h"

#include <stdint.h>

enum {
    EVENT_BACKLOG = 16384
};

/* What an event is about. NULL and 0 are left out. */
struct event_scope {
    const char *role;
    const char *group;
    const char *user;
    uint64_t session;
    uint64_t leg;
};

struct event {
    uint64_t seq;     /* set by event_emit; the first is 1 */
    uint64_t time_ms; /* set by event_emit; monotonic */
    struct event_scope scope;
    const char *kind;
    const char *name; /* optional */
    const char *from; /* optional */
    const char *to;
    const char *clause;   /* optional */
    uint64_t duration_ms; /* of a timer that has expired; else 0 */
};

/* event_emit(&(struct event){.scope = scope, .kind = "session", .to = "active"}). Copies it. */
void event_emit(const struct event *event);
/* The number of the newest event, or 0. */
uint64_t event_last_seq(void);
/* NULL unless it is among the last EVENT_BACKLOG. */
const struct event *event_find(uint64_t seq);
/* One line for the log, with its newline. */
void event_add_text(struct text *text, const struct event *event);
/* One JSON object. */
void event_add_json(struct text *text, const struct event *event);

/* Embedded in its owner. notify must not emit, listen or unlisten. */
struct event_listener {
    void (*notify)(void *owner, const struct event *event);
    void *owner;
};

void event_listen(struct event_listener *listener);
void event_unlisten(struct event_listener *listener);
/* Frees the backlog and starts the numbers again. */
void events_reset(void);

#endif
