/* The time, in a module of its own so that tests can replace it. */
#ifndef SERVER_CORE_CLOCK_H
#define SERVER_CORE_CLOCK_H

#include <stdint.h>

/* Monotonic: a step of the wall clock does not move it. */
uint64_t clock_now_us(void);
/* Since the Unix epoch; for what is shown or sent, never for a deadline. */
uint64_t clock_wall_ms(void);

#endif
