#include "server/introspect/socket.h"

#include "common/mem.h"
#include "common/vec.h"
#include "server/core/loop.h"
#include "server/core/timer.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

enum {
    READ_SIZE = 4096,
    ACCEPT_PAUSE_MS = 100
};

struct introspect {
    struct watch watch;
    struct timer pause;
    struct rpc_service service;
    struct event_listener listener;
    struct vec readers;
    char *path;
};

struct reader {
    struct introspect *introspect;
    struct watch watch;
    struct rpc_peer peer;
    struct text input;
    size_t sent;          /* how much of the output has gone */
    size_t unread_events; /* an upper bound on the bytes of events in the rest */
    bool input_ended;
};

static size_t unsent(const struct reader *reader)
{
    return reader->peer.output.length - reader->sent;
}

/* False if the reader has gone. */
static bool flush(struct reader *reader)
{
    if (!unsent(reader))
        return true;

    ssize_t sent = send(reader->watch.fd, reader->peer.output.data + reader->sent, unsent(reader),
                        MSG_NOSIGNAL);

    if (sent < 0)
        return errno == EAGAIN || errno == EINTR;
    reader->sent += (size_t)sent;
    if (reader->unread_events > unsent(reader))
        reader->unread_events = unsent(reader);
    if (reader->sent >= unsent(reader)) {
        text_drop(&reader->peer.output, reader->sent);
        reader->sent = 0;
    }
    return true;
}

static void reader_free(void *item)
{
    struct reader *reader = item;

    loop_watch(&reader->watch, 0);
    close(reader->watch.fd);
    text_free(&reader->peer.output);
    text_free(&reader->input);
    free(reader);
}

static const char *line_end(const struct reader *reader)
{
    return memchr(text_string(&reader->input), '\n', reader->input.length);
}

static bool receive(struct reader *reader)
{
    char bytes[READ_SIZE];
    ssize_t size = recv(reader->watch.fd, bytes, sizeof(bytes), 0);

    if (size < 0)
        return errno == EAGAIN || errno == EINTR;
    text_add_bytes(&reader->input, bytes, (size_t)size);
    reader->input_ended = size == 0;
    if (reader->input_ended && reader->input.length)
        text_add(&reader->input, "\n");
    return true;
}

static void answer_line(struct reader *reader)
{
    const char *line = text_string(&reader->input);
    const char *end = line_end(reader);
    size_t size = end ? (size_t)(end - line) : reader->input.length;

    if (size > INTROSPECT_MAX_LINE) {
        rpc_refuse(&reader->peer, RPC_INVALID_REQUEST, "the line is too long");
        text_free(&reader->input);
        reader->input_ended = true;
        reader->peer.subscribed = false;
    } else if (end) {
        if (strspn(line, " \t\r") < size)
            rpc_handle(&reader->introspect->service, &reader->peer, line, size);
        text_drop(&reader->input, size + 1);
    }
}

/* One request a turn, and none while the reader has much left to read: calls come first. */
static void on_reader(void *owner, uint32_t events)
{
    struct reader *reader = owner;
    bool alive = flush(reader);

    if (alive && unsent(reader) < INTROSPECT_MAX_LINE) {
        if (!reader->input_ended && !line_end(reader))
            alive = receive(reader);
        answer_line(reader);
        alive = alive && flush(reader);
    }

    bool busy = unsent(reader) || line_end(reader);
    bool listening = reader->peer.subscribed && !(events & (EPOLLHUP | EPOLLERR));
    uint32_t wanted = busy ? EPOLLOUT : reader->input_ended ? EPOLLHUP : EPOLLIN;

    if (alive && (busy || !reader->input_ended || listening) && loop_watch(&reader->watch, wanted))
        return;
    vec_remove(&reader->introspect->readers, reader);
    reader_free(reader);
}

static void on_event(void *owner, const struct event *event)
{
    struct introspect *introspect = owner;

    VEC_FOREACH (struct reader, reader, &introspect->readers) {
        size_t before = unsent(reader);

        if (!reader->peer.subscribed)
            continue;
        rpc_notify(&reader->peer, event);
        reader->unread_events += unsent(reader) - before;
        loop_watch(&reader->watch, EPOLLOUT);
        if (reader->unread_events > INTROSPECT_MAX_UNREAD) {
            /* It may be the reader being served, so its own callback frees it. */
            reader->peer.subscribed = false;
            shutdown(reader->watch.fd, SHUT_RDWR);
        }
    }
}

static void resume_accepting(void *owner)
{
    struct introspect *introspect = owner;

    loop_watch(&introspect->watch, EPOLLIN);
}

static void on_connection(void *owner, uint32_t events)
{
    struct introspect *introspect = owner;
    int fd = accept4(introspect->watch.fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);

    (void)events;
    if (fd < 0) {
        if (errno == EMFILE || errno == ENFILE) { /* it stays readable, and the loop would spin */
            loop_watch(&introspect->watch, 0);
            timer_start(&introspect->pause, ACCEPT_PAUSE_MS);
        }
        return;
    }

    struct reader *reader = mem_alloc(sizeof(*reader));

    reader->introspect = introspect;
    reader->watch = (struct watch){.fd = fd, .ready = on_reader, .owner = reader};
    if (introspect->readers.count < INTROSPECT_MAX_READERS && loop_watch(&reader->watch, EPOLLIN)) {
        vec_add(&introspect->readers, reader);
        return;
    }
    rpc_refuse(&reader->peer, RPC_FAILED, "too many connections");
    flush(reader);
    reader_free(reader);
}

static int new_socket(void)
{
    return socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

/* Removes a socket that nobody listens on. Returns NULL, or why the path cannot be used. */
static const char *clear_path(const struct sockaddr_un *address)
{
    struct stat status;

    if (lstat(address->sun_path, &status) < 0)
        return NULL;
    if (!S_ISSOCK(status.st_mode))
        return "it exists and is not a socket";

    int probe = new_socket();

    if (probe < 0)
        return strerror(errno);

    int error = connect(probe, (const struct sockaddr *)address, sizeof(*address)) ? errno : 0;

    close(probe);
    if (error == 0 || error == EAGAIN)
        return "another program is listening on it";
    if (error != ECONNREFUSED)
        return strerror(error);
    return unlink(address->sun_path) ? strerror(errno) : NULL;
}

static const char *start_listening(struct watch *watch, const char *path)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};

    if (strlen(path) >= sizeof(address.sun_path))
        return "the path is longer than 107 bytes";
    memcpy(address.sun_path, path, strlen(path) + 1);

    const char *problem = clear_path(&address);

    if (problem)
        return problem;
    watch->fd = new_socket();
    if (watch->fd < 0)
        return strerror(errno);

    mode_t mask = umask(0177);

    if (bind(watch->fd, (const struct sockaddr *)&address, sizeof(address)) < 0 ||
        listen(watch->fd, SOMAXCONN) < 0 || !loop_watch(watch, EPOLLIN)) {
        problem = strerror(errno);
        close(watch->fd);
    }
    umask(mask);
    return problem;
}

struct introspect *introspect_open(const char *path, const struct rpc_service *service,
                                   struct text *errors)
{
    struct introspect *introspect = mem_alloc(sizeof(*introspect));

    introspect->watch = (struct watch){.ready = on_connection, .owner = introspect};

    const char *problem = start_listening(&introspect->watch, path);

    if (problem) {
        text_addf(errors, "cannot use %s as the socket: %s\n", path, problem);
        free(introspect);
        return NULL;
    }
    introspect->service = *service;
    introspect->path = str_copy(path);
    introspect->listener = (struct event_listener){.notify = on_event, .owner = introspect};
    timer_init(&introspect->pause, "accept-pause", NULL, resume_accepting, introspect);
    event_listen(&introspect->listener);
    return introspect;
}

void introspect_close(struct introspect *introspect)
{
    if (!introspect)
        return;
    event_unlisten(&introspect->listener);
    timer_stop(&introspect->pause);
    VEC_FOREACH (struct reader, reader, &introspect->readers)
        flush(reader);
    vec_free(&introspect->readers, reader_free);
    unlink(introspect->path);
    loop_watch(&introspect->watch, 0);
    close(introspect->watch.fd);
    free(introspect->path);
    free(introspect);
}
