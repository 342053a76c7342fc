/* Parties that are functions of the network. Each is named after its role. */
#include <stdlib.h>

#include "common/mem.h"
#include "harness/catalogue/build.h"

static const struct {
    const char *name;
    const char *attach;
} FUNCTIONS[] = {
    {"controlling", "participating"},
};

const char *function_attachment(const char *name)
{
    for (size_t i = 0; i < ARRAY_LEN(FUNCTIONS); i++)
        if (str_is(FUNCTIONS[i].name, name))
            return FUNCTIONS[i].attach;
    return NULL;
}

const char *function_played_in(const char *attach)
{
    for (size_t i = 0; i < ARRAY_LEN(FUNCTIONS); i++)
        if (str_is(FUNCTIONS[i].attach, attach))
            return FUNCTIONS[i].name;
    return NULL;
}

void function_check(struct build *build, struct origin origin, const char *name)
{
    VEC_FOREACH (const char, attach, &build->test->attach)
        if (!str_is(function_played_in(attach), name) && build_reaches(build, attach, 0))
            fault(build->faults, origin, "\"%s\" is not a party in the attachment %s", name,
                  attach);
}

static char *psi(const struct profile *profile, const char *role, unsigned lane)
{
    (void)lane;
    return profile_psi(profile, role);
}

json_t *function_psi(const struct build *build, const char *role)
{
    return build_identity(build, psi, role);
}
