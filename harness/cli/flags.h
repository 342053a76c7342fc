/* The options of all commands. A new one is a row in flags.c and a member of struct options. */
#ifndef HARNESS_CLI_FLAGS_H
#define HARNESS_CLI_FLAGS_H

#include "harness/run/options.h"

struct flag;

/* Stores the value in the member. Returns false after adding what it should have been to wanted. */
typedef bool (*take_fn)(const struct flag *flag, void *member, char *value, struct text *wanted);

struct flag {
    const char *name;
    const char *value; /* its name in the help; NULL for a switch */
    const char *help;
    take_fn take;
    size_t member; /* its offset in struct options */
    size_t most;   /* of a number */
    bool repeatable;
};

extern const struct flag flags[];
extern const size_t flag_count;

/* names has a space between its words. */
bool flag_is_among(const struct flag *flag, const char *names);

#endif
