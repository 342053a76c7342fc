/* What a run prints: a line for each case and, on a terminal, a line of progress below them. */
#ifndef HARNESS_REPORT_CONSOLE_H
#define HARNESS_REPORT_CONSOLE_H

#include <jansson.h>
#include <stdbool.h>

struct console {
    bool terminal;
    bool colour;
    size_t total;
    size_t done;
    size_t failed;
};

void console_start(struct console *console, size_t total);
void console_progress(const struct console *console, size_t running, double seconds);
void console_case(struct console *console, const json_t *result);
/* Each case that went wrong in full, the errors of the run, and the totals. folder may be NULL. */
void console_finish(const struct console *console, const json_t *results, const char *folder);

#endif
