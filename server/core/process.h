/* The signals and limits of a long-running process. */
#ifndef SERVER_CORE_PROCESS_H
#define SERVER_CORE_PROCESS_H

#include <stdbool.h>
#include <stddef.h>

/* After loop_open. False, with errno set, on failure. */
bool process_open(void);
void process_close(void);
/* Whether the loop has seen SIGTERM or SIGINT. */
bool process_must_stop(void);
/* Allocated and not yet freed. */
size_t process_heap_bytes(void);
/* 0 if they cannot be counted. */
size_t process_descriptor_count(void);

#endif
