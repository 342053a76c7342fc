/* Finds the name that somebody meant to type. */
#ifndef COMMON_SPELLING_H
#define COMMON_SPELLING_H

#include <stddef.h>

/* Starts as {.typed = word}. */
struct spelling {
    const char *typed;
    const char *best; /* the closest candidate so far that is a likely slip, or NULL */
    size_t distance;
};

/* Borrows the candidate. */
void spelling_consider(struct spelling *spelling, const char *candidate);

#endif
