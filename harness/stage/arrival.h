/* When a datagram came, so that a busy harness does not shorten the time to the next. */
#ifndef HARNESS_STAGE_ARRIVAL_H
#define HARNESS_STAGE_ARRIVAL_H

#include <stdint.h>

/*
 * Of the one last read from the socket, on the clock of now_us. Call it once beforehand, which
 * makes the kernel keep such times.
 */
int64_t arrival_us(int fd);

#endif
