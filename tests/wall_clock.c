/* To be preloaded: adds an hour to the wall clock for each byte of $WALL_CLOCK, less two. */
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's names are reserved */
int clock_gettime(clockid_t clock, struct timespec *now)
{
    const char *path = getenv("WALL_CLOCK");
    int result = (int)syscall(SYS_clock_gettime, clock, now);
    struct stat file;

    if (clock == CLOCK_REALTIME && path && stat(path, &file) == 0)
        now->tv_sec += (file.st_size - 2) * 3600;
    return result;
}

int gettimeofday(struct timeval *restrict now, void *restrict zone)
{
    struct timespec exact;
    int result = clock_gettime(CLOCK_REALTIME, &exact);

    (void)zone;
    *now = (struct timeval){exact.tv_sec, exact.tv_nsec / 1000};
    return result;
}

time_t time(time_t *now)
{
    struct timespec exact;

    clock_gettime(CLOCK_REALTIME, &exact);
    return now ? *now = exact.tv_sec : exact.tv_sec;
}
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
