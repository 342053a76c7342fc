/* Counts what was caught and what was tolerated, and says so. */
#ifndef HARNESS_SELFCHECK_SCORE_H
#define HARNESS_SELFCHECK_SCORE_H

#include "harness/selfcheck/mutation.h"
#include "harness/selfcheck/variation.h"

enum mode {
    MODE_LIVE,
    MODE_REPLAYED,
    MODE_COUNT,
};

struct tally {
    size_t good, tried;
};

/* Starts as {0}. */
struct score {
    struct tally faults[MUTATION_KINDS][MODE_COUNT];
    struct tally variations[VARIATION_COUNT + 1][MODE_COUNT]; /* the last is all together */
    size_t runs, can_fail, idle_checks, repeats;
    /* Each has a line for each case run, or a paragraph for each miss. */
    struct text misses, toothless, notes_only, unclean;
};

/* One case run, and what its clean play gave. */
struct subject {
    char *name;
    char *command; /* that checks it alone */
    unsigned lane;
    char *trace;        /* as JSON; NULL unless it passed */
    struct vec remarks; /* strings: its notes, and its flaws of form */
};

/* Keeps the clean play, or says why it cannot serve. */
void score_clean(struct score *score, struct subject *subject, const struct trace *trace,
                 const struct judgement *judgement);
/* judgement is NULL if the fault could not be given. Returns whether it was caught. */
bool score_fault(struct score *score, const struct subject *subject, enum mode mode,
                 const struct mutation *mutation, const struct trace *trace,
                 const struct judgement *judgement);
void score_variation(struct score *score, const struct subject *subject, enum mode mode,
                     unsigned set, const struct trace *trace, const struct judgement *judgement);

/* Appends the report, and returns whether all is well. whole: every observed fault needs a case. */
bool score_report(const struct score *score, bool whole, struct text *out);
void score_free(struct score *score);

#define ALL_VARIATIONS_NAME "all-variations"

#endif
