#include "harness/stage/arrival.h"

#include <linux/sockios.h>
#include <stddef.h>
#include <sys/ioctl.h>
#include <sys/time.h>

#include "harness/stage/loop.h"

int64_t arrival_us(int fd)
{
    struct timeval arrival, wall, waited;

    if (ioctl(fd, SIOCGSTAMP, &arrival) != 0 || gettimeofday(&wall, NULL) != 0)
        return now_us();
    timersub(&wall, &arrival, &waited);
    return now_us() - (waited.tv_sec < 0 ? 0 : waited.tv_sec * 1000 * US_PER_MS + waited.tv_usec);
}
