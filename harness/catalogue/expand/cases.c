/* A whole case: its dry build, and its plan. */
#include <stdlib.h>

#include "common/mem.h"
#include "harness/catalogue/expand/build.h"
#include "harness/catalogue/syntax/keys.h"
#include "harness/catalogue/syntax/list.h"
#include "harness/wire/envelope.h"

static struct build build_start(const struct test_case *test, struct scope *scope,
                                struct faults *faults)
{
    *scope = (struct scope){.values = test->case_source->vars, .home = scope};
    faults->case_id = test->id;
    return (struct build){
        .test = test,
        .library = test->case_source->library,
        .faults = faults,
        .scope = scope,
        .facts = json_array(),
        .labels = json_object(),
        .raised = json_array(),
        .alerters = json_array(),
        .raisers = json_array(),
        .calling = json_object(),
        .held = json_array(),
        .steps = json_array(),
    };
}

static void build_end(struct build *build)
{
    build->faults->case_id = NULL;
    moves_free(build);
    json_decref(build->facts);
    json_decref(build->labels);
    json_decref(build->raised);
    json_decref(build->alerters);
    json_decref(build->raisers);
    json_decref(build->calling);
    json_decref(build->held);
    json_decref(build->steps);
}

static void build_frame(struct build *build, enum phase phase)
{
    const struct origin *routine = map_get(&build->library->routines, phase_name(phase));

    build->phase = phase;
    if (routine && !build->test->is_lone)
        build_routine(build, *routine, phase_name(phase), NULL, NULL);
}

static void build_case(struct build *build)
{
    const struct case_source *case_source = build->test->case_source;

    build_frame(build, PHASE_SET_UP);
    /* A release that set-up mentions is no reason to run every case twice. */
    build->mentions_release = false;
    moves_free(build);
    build->phase = PHASE_GIVEN;
    build_enter(build, case_source_key(case_source, "needs"), case_source->needs);
    build_steps(build, case_source_key(case_source, "given"));
    build->phase = PHASE_TEST;
    build_steps(build, case_source_key(case_source, "steps"));
}

static json_t *build_auto_replies(struct build *build, const char *party)
{
    json_t *auto_replies = json_object();

    build->self = party;
    VEC_FOREACH (const char, name, &build->library->auto_replies) {
        const struct origin *origin = map_get(&build->library->moves, name);
        json_t *auto_reply = json_object();

        json_object_set_new(auto_reply, "scenario",
                            json_string(build_move(build, *origin, name, NULL, auto_reply)));
        json_object_set_new(auto_replies, name + sizeof(AUTO_REPLY_PREFIX) - 1, auto_reply);
    }
    build->self = NULL;
    return auto_replies;
}

static bool set_up_seen(const struct test_case *test, struct map *frames)
{
    const json_t *affiliated = origin_value(case_source_key(test->case_source, "affiliated"));
    const json_t *logged_on = origin_value(case_source_key(test->case_source, "logged-on"));
    char *shape = str_format("set-up %zu %zu %d %zu %d %zu", test->groups.count, test->users.count,
                             affiliated != NULL, list_size(affiliated), logged_on != NULL,
                             list_size(logged_on));
    const bool seen = map_put(frames, shape, frames);

    free(shape);
    return seen;
}

/* Clean-up and the automatic replies come out alike for cases of one shape, so one dry build does
 * for all. */
static void dry_build_frame(struct build *build, struct map *frames)
{
    const struct test_case *test = build->test;
    char *shape = str_format("%zu %zu", test->groups.count, json_array_size(build->alerters));

    build->mentions = NULL;
    if (!test->groups.count)
        build->situation.raised = build->raised;
    if (!map_put(frames, shape, frames)) {
        build_frame(build, PHASE_CLEAN_UP);
        if (test->users.count)
            json_decref(build_auto_replies(build, test->users.items[0]));
    }
    free(shape);
}

static void dry_build_coverage(struct build *build)
{
    const struct case_source *case_source = build->test->case_source;
    const struct source covers = {case_source_key(case_source, "covers"), CASE_RULES, 0};
    const json_t *clauses = build_value(build, &covers, "covers");

    ITEMS_FOREACH (clause, clauses)
        build_mention(build, MENTION_CLAUSE, clause);
    VEC_FOREACH (const struct mention, mention, build->mentions)
        if (mention->kind == MENTION_WIRE)
            VEC_FOREACH (const char, attach, &build->test->attach)
                if (!facts_unmet(mention->facts, &(struct situation){.attach = attach}))
                    return;
    fault(build->faults, case_source->row,
          "the case asserts nothing: it needs an expect or absent step that is not optional");
}

/* A misspelt variable would leave a default in force. A row may leave the case's own unused. */
static void dry_build_vars(struct build *build, const struct map *used)
{
    const struct case_source *case_source = build->test->case_source;
    const struct origin vars = {case_source->row.file, case_source->row.object, "vars"};
    const json_t *declared = case_source->row.object == case_source->base.object
                                 ? NULL
                                 : json_object_get(case_source->base.object, "vars");
    const char *name;
    json_t *value;

    json_object_foreach (origin_value(vars), name, value)
        if (!map_get(used, name) && !json_object_get(declared, name))
            fault(build->faults, origin_key(vars, name), "no step uses the variable \"%s\"", name);
}

void build_dry(struct test_case *test, struct map *frames, struct faults *faults)
{
    const struct case_source *case_source = test->case_source;
    const size_t faults_before = faults->count;
    struct map used = {0};
    struct scope scope;
    struct build build = build_start(test, &scope, faults);

    build.known_set_up = set_up_seen(test, frames);
    scope.used = &used;
    build.mentions = &test->case_source->mentions;
    build_case(&build);
    test->mentions_release = build.mentions_release;
    if (facts_unmet(case_source->needs, &build.situation))
        fault(faults, case_source_key(case_source, "needs"), "these needs contradict each other");
    if (faults->count == faults_before)
        dry_build_coverage(&build);
    if (faults->count == faults_before)
        dry_build_vars(&build, &used);
    dry_build_frame(&build, frames);
    build_end(&build);
    map_free(&used, NULL);
}

static json_t *plan_json(struct build *build)
{
    const struct profile *profile = build->situation.profile;
    const struct test_case *test = build->test;
    const char *group =
        json_string_value(origin_value(case_source_key(test->case_source, "group")));
    struct vec functions = {0};
    json_t *parties = json_array(), *groups = json_object(), *auto_replies = json_object();

    VEC_FOREACH (const char, user, &test->users) {
        json_array_append_new(parties,
                              json_pack("{s:s s:o s:o s:o}", "name", user, "id",
                                        build_identity(build, profile_user_id, user), "sip",
                                        build_identity(build, profile_user_sip, user), "client",
                                        build_identity(build, profile_user_client, user)));
        json_object_set_new(auto_replies, user, build_auto_replies(build, user));
    }
    functions_played(build, &functions);
    VEC_FOREACH (const char, function, &functions) {
        json_array_append_new(parties, json_pack("{s:s s:o s:o s:b}", "name", function, "id",
                                                 function_id(build, function), "sip",
                                                 function_sip(build, function), "function", true));
        json_object_set_new(auto_replies, function, build_auto_replies(build, function));
    }
    vec_free(&functions, NULL);
    VEC_FOREACH (const char, name, &test->groups)
        json_object_set_new(groups, name, build_identity(build, profile_group_id, name));
    return json_pack(
        "{s:O* s:i s:s s:s s:s s:i s:{s:I s:I s:I s:I} s:b s:o s:o s:O* s:O s:O s:o}", "floor",
        origin_value(case_source_key(test->case_source, "floor")), "format", 1, "id", test->id,
        "title", test->title, "attach", build->situation.attach, "release", profile->release,
        "timing", "response_ms", (json_int_t)profile->response_ms, "quiet_ms",
        (json_int_t)profile->quiet_ms, "early_ms", (json_int_t)profile->early_ms, "late_ms",
        (json_int_t)profile->late_ms, "has_socket", profile_has_socket(profile), "parties", parties,
        "groups", groups, "group", group ? json_object_get(groups, group) : NULL, "steps",
        build->steps, "phrases", build->library->phrases, "reflexes", auto_replies);
}

/* Some deviations of a group's controlling function show in cases that are about anything else. */
static void add_general_clauses(struct build *build, json_t *plan)
{
    static const struct {
        const char *key, *clause;
    } CLAUSES[] = {
        {"early_answer", "10.1.1.4.2/minimum-1"},
        {"unaffiliated_invited", "6.3.5.5/affiliated"},
        {"unaffiliated_refused", "10.1.1.4.2/14c"},
    };
    const struct origin group = case_source_key(build->test->case_source, "group");
    const char *name = json_string_value(origin_value(group));

    if (!name || !cast_group(build->library->cast, name)->prearranged ||
        (!str_is(build->situation.attach, "controlling") &&
         !str_is(build->situation.attach, "client")))
        return;
    json_object_set_new(plan, "unaffiliated", builtin_value(build, group, "unaffiliated", name));
    for (size_t i = 0; i < ARRAY_LEN(CLAUSES); i++)
        if (map_get(&build->library->requirements, CLAUSES[i].clause))
            json_object_set_new(
                plan, CLAUSES[i].key,
                build_cite(build, build_hold(build, json_string(CLAUSES[i].clause)), false));
}

/* These hold for all that the server sends, but fail only a case that covers them. */
static void add_protection_rules(struct build *build, json_t *plan)
{
    const struct source covers = {case_source_key(build->test->case_source, "covers"), CASE_RULES,
                                  0};
    const json_t *covered = build_value(build, &covers, "covers");
    json_t *rules = json_array();

    for (enum lapse lapse = 0; lapse < LAPSE_KINDS; lapse++) {
        const char *clause = lapse_clause(lapse);

        if (map_get(&build->library->requirements, clause))
            json_array_append_new(rules, build_cite(build, build_hold(build, json_string(clause)),
                                                    !list_has_string(covered, clause)));
    }
    json_object_set_new(plan, "protection", rules);
}

struct plan *build_plan(const struct test_case *test, const struct profile *profile,
                        const char *attach, unsigned lane, struct text *errors)
{
    struct faults faults = {.errors = errors};
    struct scope scope;
    struct build build = build_start(test, &scope, &faults);
    struct plan *plan;
    json_t *json;

    build.situation = (struct situation){attach, profile->release, profile, build.raised};
    build.lane = lane;
    build_case(&build);
    moves_free(&build); /* their variants may depend on what was raised */
    build_frame(&build, PHASE_CLEAN_UP);
    if (!faults.count)
        controls_derive(&build);
    json = plan_json(&build);
    add_general_clauses(&build, json);
    if (profile->link.protection)
        add_protection_rules(&build, json);
    if (test->is_control)
        json_object_set_new(json, "is_control", json_true());
    if (test->is_lone)
        json_object_set_new(json, "is_lone", json_true());
    plan = faults.count ? NULL : plan_from_json(json, errors);
    json_decref(json);
    build_end(&build);
    faults_free(&faults);
    return plan;
}
