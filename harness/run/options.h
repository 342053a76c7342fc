#ifndef HARNESS_RUN_OPTIONS_H
#define HARNESS_RUN_OPTIONS_H

#include "harness/catalogue/catalogue.h"

/* What the command line asks for. Every string is borrowed; what is not given is NULL or 0. */
struct options {
    const char *program;
    struct selection selection;
    const char *attach;
    int release;
    struct vec case_folders; /* strings */
    const char *target;
    const char *out;
    size_t jobs;
    bool strict;
    bool json;
    bool only_open;
};

#endif
