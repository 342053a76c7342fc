/* The descriptors and timers that we wait for, behind one descriptor for the SIP stack's loop. */
#ifndef SERVER_CORE_LOOP_H
#define SERVER_CORE_LOOP_H

#include <stdbool.h>
#include <stdint.h>

/* Embedded in its owner. */
struct watch {
    int fd;
    void (*ready)(void *owner, uint32_t events);
    void *owner;
    uint32_t events; /* EPOLLIN and EPOLLOUT as last set; 0 when not watched */
};

/* False, with errno set, on failure. */
bool loop_open(void);
void loop_close(void);
/* Readable when loop_dispatch has work. */
int loop_fd(void);
/* 0 ends the watch, which any callback may do to any watch. */
bool loop_watch(struct watch *watch, uint32_t events);
/* Runs the callbacks of what is ready now. Returns whether there were any. */
bool loop_dispatch(void);
/* Before each wait: arms the next deadline and writes the log. */
void loop_prepare(void);

#endif
