/* The event stream from a server's introspection socket. */
#ifndef HARNESS_STAGE_FEED_H
#define HARNESS_STAGE_FEED_H

#include <jansson.h>

#include "harness/stage/stream.h"

struct feed {
    void (*event)(void *owner, json_t *event);
    void (*lost)(void *owner, const char *cause);
    void *owner;

    const char *path;
    struct stream stream;
    json_int_t asked;
    json_int_t answered;
};

/* Connects and subscribes, unless it is connected. Set the callbacks and owner first. */
void feed_open(struct feed *feed, struct loop *loop, const char *path);
void feed_close(struct feed *feed);

/* Once feed_passed says so of the mark, every event from before it has been delivered. */
json_int_t feed_mark(struct feed *feed);
bool feed_passed(const struct feed *feed, json_int_t mark);

#endif
