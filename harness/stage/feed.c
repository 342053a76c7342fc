#include "harness/stage/feed.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

static void on_end(void *owner, int cause)
{
    const struct feed *feed = owner;
    char *text = str_format("the server's socket %s: %s", feed->path,
                            cause ? strerror(cause) : "closed by the server");

    feed->lost(feed->owner, text);
    free(text);
}

static bool take_line(struct feed *feed, const char *line, size_t size)
{
    json_t *json = json_loadb(line, size, 0, NULL);
    const json_t *id = json_object_get(json, "id");
    const bool good = json_is_object(json) && !json_object_get(json, "error");

    if (good && json_is_integer(id))
        feed->answered = json_integer_value(id);
    else if (good && str_is(json_string_value(json_object_get(json, "method")), "event"))
        feed->event(feed->owner, json_object_get(json, "params"));
    json_decref(json);
    return good;
}

static bool on_bytes(void *owner)
{
    struct feed *feed = owner;
    struct text *in = &feed->stream.in;
    size_t used = 0;

    for (const char *end; (end = memchr(in->data + used, '\n', in->length - used));) {
        const size_t size = (size_t)(end - in->data) - used;

        if (!take_line(feed, in->data + used, size))
            return false;
        used += size + 1;
    }
    text_drop(in, used);
    return true;
}

static json_int_t ask(struct feed *feed, const char *method)
{
    if (stream_is_open(&feed->stream)) {
        char *line = str_format("{\"jsonrpc\":\"2.0\",\"id\":%lld,\"method\":\"%s\"}\n",
                                (long long)++feed->asked, method);

        stream_send(&feed->stream, line, strlen(line));
        free(line);
    }
    return feed->asked;
}

void feed_open(struct feed *feed, struct loop *loop, const char *path)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};

    if (stream_is_open(&feed->stream))
        return;
    feed->path = path;
    if (strlen(path) >= sizeof(address.sun_path)) {
        on_end(feed, ENAMETOOLONG);
        return;
    }
    memcpy(address.sun_path, path, strlen(path) + 1);

    const int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

    if (fd < 0 || connect(fd, (const struct sockaddr *)&address, sizeof(address)) != 0) {
        on_end(feed, errno);
        if (fd >= 0)
            close(fd);
        return;
    }
    feed->stream =
        (struct stream){.loop = loop, .received = on_bytes, .ended = on_end, .owner = feed};
    stream_open(&feed->stream, fd);
    ask(feed, "subscribe");
}

void feed_close(struct feed *feed)
{
    stream_close(&feed->stream);
}

json_int_t feed_mark(struct feed *feed)
{
    return ask(feed, "status");
}

bool feed_passed(const struct feed *feed, json_int_t mark)
{
    return !stream_is_open(&feed->stream) || feed->answered >= mark;
}
