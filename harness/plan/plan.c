/*
 * The saved form of a plan. Every key may be left out, but a step's kind.
 *
 * plan: format, id, title, attach, release, has_socket, floor, group, groups, phrases, reflexes
 * (the automatic replies), is_control, is_lone, unaffiliated, early_answer, unaffiliated_invited,
 * unaffiliated_refused, protection [citation], steps, timing {response_ms, quiet_ms, early_ms,
 * late_ms}, and parties [{name, id, sip, client, function}].
 *
 * step: kind, phase, place, label, of, since, if, unless, optional, move, scenario, hold, spoil,
 * what, citation, least, most, repeated, timer, after_ms, before_ms, during_ms, late, controls and
 * parts.
 *
 * part: {party, with, where, checks [{citation, field, value}]}, or just the party's name.
 *
 * citation: {id, text, basis, read_in, mandatory}.
 */
#include "harness/plan/plan.h"

#include <stdlib.h>

#include "common/mem.h"

static const char *const KINDS[] = {
    [STEP_PLAY] = "play",   [STEP_RELEASE] = "release", [STEP_RESEND] = "resend",
    [STEP_DEFER] = "defer", [STEP_EXPECT] = "expect",   [STEP_ABSENT] = "absent",
    [STEP_STATE] = "state", [STEP_SEND] = "send",
};

static const char *const PHASES[] = {
    [PHASE_SET_UP] = "set-up",
    [PHASE_GIVEN] = "given",
    [PHASE_TEST] = "test",
    [PHASE_CLEAN_UP] = "clean-up",
};

struct reader {
    struct text *errors;
    bool failed;
};

const char *phase_name(enum phase phase)
{
    return PHASES[phase];
}

static void refuse(struct reader *reader, const char *what, const char *why)
{
    text_addf(reader->errors, "the plan's %s is not valid: %s\n", what, why);
    reader->failed = true;
}

/* json_unpack, with unknown keys refused. */
static void unpack(struct reader *reader, const char *what, json_t *json, const char *format, ...)
{
    json_error_t error;
    va_list arguments;

    va_start(arguments, format);
    if (json_vunpack_ex(json, &error, JSON_STRICT, format, arguments) != 0)
        refuse(reader, what, error.text);
    va_end(arguments);
}

static size_t find_name(struct reader *reader, const char *const *names, size_t count,
                        const char *name)
{
    for (size_t i = 0; i < count; i++)
        if (str_is(names[i], name))
            return i;
    refuse(reader, "step", "unknown kind or phase");
    return 0;
}

static void want(struct reader *reader, const char *what, const json_t *json, json_type type)
{
    if (json && json_typeof(json) != type)
        refuse(reader, what, "wrong type");
}

static struct citation read_citation(struct reader *reader, json_t *json)
{
    struct citation citation = {.id = "", .text = "", .basis = ""};
    int mandatory = true;

    if (json)
        unpack(reader, "citation", json, "{s?i s?s s?s s?s s?b}", "read_in", &citation.read_in,
               "id", &citation.id, "text", &citation.text, "basis", &citation.basis, "mandatory",
               &mandatory);
    citation.mandatory = mandatory;
    return citation;
}

static struct part *read_part(struct reader *reader, json_t *json)
{
    struct part *part = mem_alloc(sizeof(*part));
    json_t *checks = NULL;
    json_t *item;
    size_t i;

    part->party = json_string_value(json);
    if (part->party)
        return part;
    unpack(reader, "part", json, "{s:s s?o s?o s?o}", "party", &part->party, "with", &part->with,
           "where", &part->where, "checks", &checks);
    want(reader, "with", part->with, JSON_OBJECT);
    want(reader, "where", part->where, JSON_OBJECT);
    want(reader, "checks", checks, JSON_ARRAY);
    json_array_foreach (checks, i, item) {
        struct check *check = mem_alloc(sizeof(*check));
        json_t *citation = NULL;

        unpack(reader, "check", item, "{s?o s:s s:o}", "citation", &citation, "field",
               &check->field, "value", &check->value);
        check->citation = read_citation(reader, citation);
        vec_add(&part->checks, check);
    }
    return part;
}

static void read_what(struct reader *reader, struct step *step, json_t *json)
{
    json_t *what = json_object_get(json, "what");

    if (step->kind == STEP_STATE) {
        want(reader, "state", what ? what : json_null(), JSON_OBJECT);
    } else if (step->kind == STEP_DEFER || step->kind == STEP_EXPECT || step->kind == STEP_ABSENT ||
               step->kind == STEP_SEND) {
        if (json_is_string(what) || json_is_integer(what)) {
            what = json_pack("[O]", what);
            json_object_set_new(json, "what", what);
        }
        want(reader, "what", what ? what : json_null(), JSON_ARRAY);
    }
    step->what = what;
}

static struct step *read_step(struct reader *reader, json_t *json)
{
    struct step *step = mem_alloc(sizeof(*step));
    const char *kind = NULL, *phase = "test", *spoil = NULL;
    json_t *parts = NULL, *citation = NULL, *item;
    json_int_t least = -1, most = -1, after = 0, before = 0, during = 0;
    int optional = false, repeated = false, late = false;
    size_t i;

    step->place = "";
    unpack(reader, "step", json,
           "{s:s s?s s?s s?o s?s s?s s?s s?o s?o s?b s?s s?s s?s s?o s?o s?I s?I s?b s?s s?I s?I "
           "s?I s?b s?o s?s}",
           "kind", &kind, "phase", &phase, "place", &step->place, "parts", &parts, "label",
           &step->label, "of", &step->of, "since", &step->since, "if", &step->only_if, "unless",
           &step->unless, "optional", &optional, "move", &step->move, "scenario", &step->scenario,
           "hold", &step->hold, "what", &step->what, "citation", &citation, "least", &least, "most",
           &most, "repeated", &repeated, "timer", &step->timer, "after_ms", &after, "before_ms",
           &before, "during_ms", &during, "late", &late, "controls", &step->controls, "spoil",
           &spoil);
    step->spoil = spoil_named(spoil);
    if (spoil && !step->spoil)
        refuse(reader, "step", "unknown spoil");
    step->kind = (enum step_kind)find_name(reader, KINDS, ARRAY_LEN(KINDS), kind);
    step->phase = (enum phase)find_name(reader, PHASES, ARRAY_LEN(PHASES), phase);
    want(reader, "parts", parts, JSON_ARRAY);
    want(reader, "controls", step->controls, JSON_ARRAY);
    want(reader, "if", step->only_if, JSON_OBJECT);
    want(reader, "unless", step->unless, JSON_OBJECT);
    json_array_foreach (parts, i, item)
        vec_add(&step->parts, read_part(reader, item));
    read_what(reader, step, json);
    step->citation = read_citation(reader, citation);
    step->least = least < 0 ? step->parts.count : (size_t)least;
    step->most = most < 0 ? step->parts.count : (size_t)most;
    step->optional = optional;
    step->whole = step->kind == STEP_PLAY && str_starts(step->scenario, "/");
    step->repeated = repeated;
    step->after_ms = after;
    step->before_ms = before;
    step->during_ms = during;
    step->late = late;
    return step;
}

static struct timing read_timing(struct reader *reader, json_t *json)
{
    json_int_t response = 2000, quiet = 100, early = 50, late = 500;

    if (json)
        unpack(reader, "timing", json, "{s?I s?I s?I s?I}", "response_ms", &response, "quiet_ms",
               &quiet, "early_ms", &early, "late_ms", &late);
    return (struct timing){
        .response_ms = response, .quiet_ms = quiet, .early_ms = early, .late_ms = late};
}

static struct party *read_party(struct reader *reader, json_t *json)
{
    struct party *party = mem_alloc(sizeof(*party));
    int function = false;

    *party = (struct party){.name = "", .id = "", .sip = "", .client = ""};
    unpack(reader, "party", json, "{s:s s?s s?s s?s s?b}", "name", &party->name, "id", &party->id,
           "sip", &party->sip, "client", &party->client, "function", &function);
    party->function = function;
    return party;
}

struct plan *plan_from_json(json_t *json, struct text *errors)
{
    struct reader reader = {.errors = errors};
    struct plan *plan = mem_alloc(sizeof(*plan));
    json_t *timing = NULL, *parties = NULL, *steps = NULL, *item;
    json_t *early_answer = NULL, *unaffiliated_invited = NULL, *unaffiliated_refused = NULL;
    json_t *protection = NULL;
    int format = 1, has_socket = false, floor = false, is_control = false, is_lone = false;
    size_t i;

    *plan = (struct plan){
        .json = json_incref(json), .id = "", .title = "", .attach = "controlling", .release = 16};
    unpack(&reader, "top level", json,
           "{s?b s?b s?i s?s s?s s?s s?i s?o s?b s?o s?o s?s s?o s?o s?o "
           "s?b s?o s?o s?o s?o s?o}",
           "is_lone", &is_lone, "floor", &floor, "format", &format, "id", &plan->id, "title",
           &plan->title, "attach", &plan->attach, "release", &plan->release, "timing", &timing,
           "has_socket", &has_socket, "parties", &parties, "groups", &plan->groups, "group",
           &plan->group, "steps", &steps, "phrases", &plan->phrases, "reflexes",
           &plan->auto_replies, "is_control", &is_control, "unaffiliated", &plan->unaffiliated,
           "early_answer", &early_answer, "unaffiliated_invited", &unaffiliated_invited,
           "unaffiliated_refused", &unaffiliated_refused, "protection", &protection);
    if (format != 1)
        refuse(&reader, "format", "only 1 is known");
    want(&reader, "parties", parties, JSON_ARRAY);
    want(&reader, "steps", steps, JSON_ARRAY);
    plan->timing = read_timing(&reader, timing);
    plan->has_socket = has_socket;
    plan->floor = floor;
    plan->is_control = is_control;
    plan->is_lone = is_lone;
    plan->early_answer = read_citation(&reader, early_answer);
    plan->unaffiliated_invited = read_citation(&reader, unaffiliated_invited);
    plan->unaffiliated_refused = read_citation(&reader, unaffiliated_refused);
    want(&reader, "protection", protection, JSON_ARRAY);
    json_array_foreach (protection, i, item) {
        struct citation *rule = mem_alloc(sizeof(*rule));

        *rule = read_citation(&reader, item);
        vec_add(&plan->protection, rule);
    }
    json_array_foreach (parties, i, item)
        vec_add(&plan->parties, read_party(&reader, item));
    json_array_foreach (steps, i, item)
        vec_add(&plan->steps, read_step(&reader, item));
    if (!reader.failed)
        return plan;
    plan_free(plan);
    return NULL;
}

static void part_free(void *item)
{
    struct part *part = item;

    vec_free(&part->checks, free);
    free(part);
}

static void step_free(void *item)
{
    struct step *step = item;

    vec_free(&step->parts, part_free);
    free(step);
}

void plan_free(struct plan *plan)
{
    if (!plan)
        return;
    vec_free(&plan->steps, step_free);
    vec_free(&plan->parties, free);
    vec_free(&plan->protection, free);
    json_decref(plan->json);
    free(plan);
}

const struct party *plan_party(const struct plan *plan, const char *name)
{
    VEC_FOREACH (const struct party, party, &plan->parties)
        if (str_is(party->name, name))
            return party;
    return NULL;
}

const struct citation *plan_protection_rule(const struct plan *plan, const char *id)
{
    VEC_FOREACH (const struct citation, rule, &plan->protection)
        if (str_is(rule->id, id))
            return rule;
    return NULL;
}
