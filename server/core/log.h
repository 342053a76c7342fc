/* The event stream as text. A reader that stalls loses lines, and is told how many. */
#ifndef SERVER_CORE_LOG_H
#define SERVER_CORE_LOG_H

#include "common/text.h"

#include <stdint.h>

/* For /dev/null, no line is made at all. */
void log_open(int fd);
/*
 * Diagnostics that are no events, ours and a library's. They take the same way out, so that they
 * cannot block either. A peer can provoke them without end, so only a few are kept each second.
 */
void log_notice(const char *format, ...) PRINTF_LIKE(1, 2);
void log_library(const char *format, va_list arguments) PRINTF_LIKE(1, 0);
/* Writes what the reader will take now. */
void log_flush(void);
/* The same, but lines that follow a write closely wait for company. Returns when to call again. */
uint64_t log_flush_batch(void);
/* Waits briefly for the reader to take the rest. */
void log_close(void);

#endif
