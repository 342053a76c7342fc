/* The event stream as text. A reader that stalls loses lines, and is told how many. */
#ifndef SERVER_CORE_LOG_H
#define SERVER_CORE_LOG_H

void log_open(int fd);
/* Writes what the reader will take now. */
void log_flush(void);
/* Waits briefly for the reader to take the rest. */
void log_close(void);

#endif
