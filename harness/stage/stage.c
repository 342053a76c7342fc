#include "harness/stage/stage.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "common/mem.h"
#include "harness/stage/venue.h"

#define TURN_US (100 * US_PER_MS)

struct stage {
    struct loop loop;
    struct sipp_house house;
    const struct map *scenarios;
    struct vec venues;
    struct watcher signals;
    sigset_t earlier_mask;
    int interrupted;
    size_t signal_count;
};

static void on_signal(void *owner)
{
    struct stage *stage = owner;
    struct signalfd_siginfo signal;

    if (read(stage->signals.fd, &signal, sizeof(signal)) != sizeof(signal))
        return;
    VEC_FOREACH (const struct venue, venue, &stage->venues)
        venue_abort(venue, TROUBLE_HARNESS, "the run was interrupted", stage->interrupted != 0);
    stage->interrupted = (int)signal.ssi_signo;
    stage->signal_count++;
}

struct stage *stage_new(const struct map *scenarios, struct text *errors)
{
    struct stage *stage = mem_alloc(sizeof(*stage));
    sigset_t signals;

    if (!sipp_house_open(&stage->house, errors)) {
        free(stage);
        return NULL;
    }
    stage->scenarios = scenarios;
    stage->signals.fd = -1;
    sigemptyset(&signals);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGHUP);
    sigprocmask(SIG_BLOCK, &signals, &stage->earlier_mask);

    const int fd =
        loop_open(&stage->loop) ? signalfd(-1, &signals, SFD_NONBLOCK | SFD_CLOEXEC) : -1;

    if (fd < 0) {
        text_addf(errors, "cannot start the event loop: %s\n", strerror(errno));
        stage_free(stage);
        return NULL;
    }
    loop_watch(&stage->loop, &stage->signals, fd, on_signal, stage);
    return stage;
}

void stage_free(struct stage *stage)
{
    if (!stage)
        return;
    VEC_FOREACH (struct venue, venue, &stage->venues)
        venue_free(venue);
    vec_free(&stage->venues, NULL);
    loop_forget(&stage->loop, &stage->signals);
    loop_close(&stage->loop);
    sipp_house_close(&stage->house);
    sigprocmask(SIG_SETMASK, &stage->earlier_mask, NULL);
    free(stage);
}

void stage_turn(struct stage *stage)
{
    loop_wait(&stage->loop, TURN_US);
    VEC_FOREACH (struct venue, venue, &stage->venues)
        venue_advance(venue);
}

int stage_interrupted(const struct stage *stage)
{
    return stage->interrupted;
}

size_t stage_signal_count(const struct stage *stage)
{
    return stage->signal_count;
}

struct loop *stage_loop(struct stage *stage)
{
    return &stage->loop;
}

struct sipp_house *stage_house(struct stage *stage)
{
    return &stage->house;
}

size_t stage_busy(const struct stage *stage)
{
    size_t busy = 0;

    VEC_FOREACH (const struct venue, venue, &stage->venues)
        busy += venue_busy(venue);
    return busy;
}

struct venue *venue_open(struct stage *stage, const struct link *link, struct text *errors)
{
    struct venue *venue = venue_new(&stage->loop, &stage->house, stage->scenarios, link, errors);

    if (venue)
        vec_add(&stage->venues, venue);
    return venue;
}
