#include "server/core/loop.h"

#include "server/core/log.h"
#include "server/core/timer.h"

#include <sys/epoll.h>
#include <sys/timerfd.h>
#include <unistd.h>

enum {
    BATCH = 64
};

static int epoll_fd = -1;
static struct watch alarm_watch;
static uint64_t armed_us = TIMER_INFINITE;
static struct epoll_event batch[BATCH];
static int batch_count;

static void on_alarm(void *owner, uint32_t events)
{
    uint64_t expirations;

    (void)owner;
    (void)events;
    if (read(alarm_watch.fd, &expirations, sizeof(expirations)) > 0)
        armed_us = TIMER_INFINITE;
    timers_run();
}

bool loop_open(void)
{
    epoll_fd = epoll_create1(EPOLL_CLOEXEC);
    alarm_watch = (struct watch){.fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC),
                                 .ready = on_alarm};
    armed_us = TIMER_INFINITE;
    return epoll_fd >= 0 && alarm_watch.fd >= 0 && loop_watch(&alarm_watch, EPOLLIN);
}

void loop_close(void)
{
    close(alarm_watch.fd);
    close(epoll_fd);
    epoll_fd = -1;
}

int loop_fd(void)
{
    return epoll_fd;
}

bool loop_watch(struct watch *watch, uint32_t events)
{
    struct epoll_event event = {.events = events, .data.ptr = watch};
    int operation = !events ? EPOLL_CTL_DEL : watch->events ? EPOLL_CTL_MOD : EPOLL_CTL_ADD;

    if (events == watch->events)
        return true;
    for (int i = 0; !events && i < batch_count; i++)
        if (batch[i].data.ptr == watch)
            batch[i].data.ptr = NULL;
    if (epoll_ctl(epoll_fd, operation, watch->fd, &event) < 0)
        return false;
    watch->events = events;
    return true;
}

bool loop_dispatch(void)
{
    batch_count = epoll_wait(epoll_fd, batch, BATCH, 0);

    bool any = batch_count > 0;

    for (int i = 0; i < batch_count; i++) {
        const struct watch *watch = batch[i].data.ptr;

        if (watch)
            watch->ready(watch->owner, batch[i].events);
    }
    batch_count = 0;
    return any;
}

void loop_prepare(void)
{
    uint64_t log_due = log_flush_batch();
    uint64_t due = log_due < timers_next_due_us() ? log_due : timers_next_due_us();

    /* An alarm that comes too soon finds nothing due, which is cheaper than moving it. */
    if (due < armed_us) {
        struct itimerspec when = {.it_value = {.tv_sec = (time_t)(due / 1000000),
                                               .tv_nsec = (long)(due % 1000000) * 1000}};

        timerfd_settime(alarm_watch.fd, TFD_TIMER_ABSTIME, &when, NULL);
        armed_us = due;
    }
}
