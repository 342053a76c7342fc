#include "server/core/process.h"

#include "server/core/loop.h"

#include <dirent.h>
#include <jemalloc/jemalloc.h>
#include <signal.h>
#include <sys/epoll.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <unistd.h>

static struct watch signal_watch = {.fd = -1};
static bool must_stop;

static void on_signal(void *owner, uint32_t events)
{
    struct signalfd_siginfo info;

    (void)owner;
    (void)events;
    if (read(signal_watch.fd, &info, sizeof(info)) > 0)
        must_stop = true;
}

/* Every leg has media sockets, and the usual soft limit is 1024. */
static void raise_file_limit(void)
{
    struct rlimit limit;

    if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
        limit.rlim_cur = limit.rlim_max;
        setrlimit(RLIMIT_NOFILE, &limit);
    }
}

bool process_open(void)
{
    struct sigaction hang_up;
    sigset_t signals;

    raise_file_limit();
    sigemptyset(&signals);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGINT);
    /* Under nohup it stays ignored, which a blocked signal is not. */
    if (sigaction(SIGHUP, NULL, &hang_up) == 0 && hang_up.sa_handler != SIG_IGN)
        sigaddset(&signals, SIGHUP);
    sigprocmask(SIG_BLOCK, &signals, NULL);
    signal(SIGPIPE, SIG_IGN);
    signal_watch = (struct watch){.fd = signalfd(-1, &signals, SFD_NONBLOCK | SFD_CLOEXEC),
                                  .ready = on_signal};
    return signal_watch.fd >= 0 && loop_watch(&signal_watch, EPOLLIN);
}

void process_close(void)
{
    if (signal_watch.fd >= 0)
        close(signal_watch.fd);
    signal_watch.fd = -1;
}

bool process_must_stop(void)
{
    return must_stop;
}

#ifdef __SANITIZE_ADDRESS__
size_t __sanitizer_get_current_allocated_bytes(void); /* gcc ships no header for it */
#endif

size_t process_heap_bytes(void)
{
#ifdef __SANITIZE_ADDRESS__
    return __sanitizer_get_current_allocated_bytes();
#else
    uint64_t epoch = 1;
    size_t allocated = 0;
    size_t size = sizeof(allocated);

    /* Blocks in its cache would count as used, and its figures date from the last epoch. */
    mallctl("thread.tcache.flush", NULL, NULL, NULL, 0);
    mallctl("epoch", NULL, NULL, &epoch, sizeof(epoch));
    mallctl("stats.allocated", &allocated, &size, NULL, 0);
    return allocated;
#endif
}

size_t process_descriptor_count(void)
{
    DIR *folder = opendir("/proc/self/fd");
    size_t count = 0;

    if (!folder)
        return 0;
    for (const struct dirent *entry; (entry = readdir(folder));)
        count += entry->d_name[0] != '.';
    closedir(folder);
    return count - 1; /* the folder's own */
}
