#include "harness/stage/retake.h"

#include <stdlib.h>

#include "common/mem.h"
#include "harness/judge/judge.h"

enum {
    CONFIRMATIONS = 3, /* plays in which the same check must break */
    MOST_PLAYS = 6,
};

static const struct finding *first_broken(const struct judgement *judgement)
{
    VEC_FOREACH (const struct finding, finding, &judgement->findings)
        if (finding->outcome == OUTCOME_BROKEN)
            return finding;
    return NULL;
}

/* Returns in how many plays, this one included, that deviation was the first. */
static size_t add_deviation(struct retakes *retakes, const struct judgement *judgement)
{
    const struct finding *finding = first_broken(judgement);
    char *deviation = finding ? str_format("%d %s", finding->step, finding->clause)
                              : str_copy(verdict_name(judgement->verdict));
    size_t count = 0;

    vec_add(&retakes->deviations, deviation);
    vec_add(&retakes->accounts,
            finding ? str_format("expected %s; %s", finding->expected, finding->arrived)
                    : str_copy(judgement->reason));
    VEC_FOREACH (const char, earlier, &retakes->deviations)
        count += str_is(earlier, deviation);
    return count;
}

bool retake_is_due(struct retakes *retakes, struct relay *relay)
{
    const size_t earlier = retakes->accounts.count;

    if (!relay->link->lossy || relay->link->transport != TRANSPORT_UDP)
        return false;

    struct judgement *judgement = judge(relay->plan, &relay->trace, false);
    const bool doubtful = judgement->verdict != VERDICT_PASS && relay->answered_us &&
                          !relay->broken && add_deviation(retakes, judgement) < CONFIRMATIONS;

    judgement_free(judgement);
    if (doubtful && earlier + 1 < MOST_PLAYS)
        return true;
    for (size_t i = 0; i < earlier; i++)
        relay_trouble(relay, TROUBLE_REPLAYED, NO_STEP, "play %zu of %zu: %s", i + 1, earlier + 1,
                      (const char *)retakes->accounts.items[i]);
    if (doubtful)
        relay_trouble(relay, TROUBLE_UNREACHABLE, NO_STEP,
                      "the link loses too much: %d plays went wrong, in different ways",
                      MOST_PLAYS);
    return false;
}

void retakes_free(struct retakes *retakes)
{
    vec_free(&retakes->deviations, free);
    vec_free(&retakes->accounts, free);
}
