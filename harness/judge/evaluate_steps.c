/* The findings of expect, absent and state steps. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "harness/judge/attribution.h"
#include "harness/judge/control.h"
#include "harness/judge/evaluation.h"
#include "harness/judge/events.h"
#include "harness/judge/kind.h"
#include "harness/judge/step_match.h"
#include "harness/wire/packet.h"
#include "harness/wire/warning.h"

enum {
    MAX_LISTED = 4
};

static const struct citation WARNING_FORM = {
    .id = "4.4/form",
    .text = "An MCPTT warning has the SIP warn-code 399, and the phrase that belongs to its code.",
    .basis = "digest",
};

static void want_message(struct evaluation *evaluation, const struct step *step, const char *party)
{
    text_add(&evaluation->expected, step->kind == STEP_ABSENT ? "no " : "");
    text_add(&evaluation->expected, step->repeated ? "a retransmission of " : "");
    kind_describe(&evaluation->expected, step->what);
    text_addf(&evaluation->expected, " to %s", party);
}

static void want_where(struct evaluation *evaluation, int step, const struct part *part)
{
    json_t *where = step_match_expand(evaluation->match, step, part->where, part->party);
    const char *joint = " where", *field;
    json_t *value;

    want_message(evaluation, step_at(evaluation->match, step), part->party);
    json_object_foreach (where, field, value) {
        text_addf(&evaluation->expected, "%s %s is ", joint, field);
        value_describe(&evaluation->expected, value);
        joint = " and";
    }
    json_decref(where);
}

static void evaluate_check(struct evaluation *evaluation, int step, const struct part *part,
                           const struct check *check, int entry)
{
    json_t *value = step_match_expand(evaluation->match, step + 1, check->value, part->party);
    struct vec values = {0};

    want_message(evaluation, step_at(evaluation->match, step), part->party);
    text_addf(&evaluation->expected, ": %s is ", check->field);
    value_describe(&evaluation->expected, value);
    if (entry == NO_ENTRY) {
        text_add(&evaluation->arrived, "no such message to check");
        evaluation_pass_over(evaluation, &check->citation, step);
    } else if (!step_match_can_expand(evaluation->match, step + 1, check->value)) {
        text_add(&evaluation->arrived, "the message to compare it with did not come");
        evaluation_pass_over(evaluation, &check->citation, step);
    } else {
        timeline_field(evaluation->match, entry, check->field, &values);
        text_addf(&evaluation->arrived, "%s is %s", check->field, values.count ? "" : "absent");
        VEC_FOREACH (const char, text, &values)
            text_addf(&evaluation->arrived, "%s%s", text_at ? ", " : "", *text ? text : "empty");
        evaluation_record(evaluation, &check->citation, step, entry, value_holds(value, &values));
    }
    vec_free(&values, free);
    json_decref(value);
}

/* A phrase may end in a <placeholder>. */
static bool is_accepted(const json_t *phrases, const char *phrase)
{
    for (size_t i = 0; i < json_array_size(phrases); i++) {
        const char *accepted = json_string_value(json_array_get(phrases, i));

        if (accepted && strchr(accepted, '<')
                ? strncasecmp(accepted, phrase, strcspn(accepted, "<")) == 0
                : str_is_nocase(accepted, phrase))
            return true;
    }
    return json_array_size(phrases) == 0;
}

static void evaluate_warning_forms(struct evaluation *evaluation, int step, int entry)
{
    struct vec warnings = {0};

    warnings_read(entry_at(evaluation->match, entry)->message, &warnings);
    VEC_FOREACH (const struct warning, warning, &warnings) {
        const json_t *phrases = json_object_get(evaluation->match->plan->phrases, warning->code);
        const char *usual = json_string_value(json_array_get(phrases, 0));

        text_addf(&evaluation->expected, "Warning: 399 \"%s %s\"", warning->code,
                  usual ? usual : "...");
        text_addf(&evaluation->arrived, "Warning: %s \"%s %s\"", warning->sip_code, warning->code,
                  warning->phrase);
        evaluation_record(evaluation, &WARNING_FORM, step, entry,
                          str_is(warning->sip_code, "399") &&
                              is_accepted(phrases, warning->phrase));
    }
    vec_free(&warnings, free);
}

static int64_t elapsed_us(const struct match *match, int cause, int entry)
{
    return entry_at(match, entry)->time_us - entry_at(match, cause)->time_us;
}

static void want_time(struct evaluation *evaluation, int step, const char *party,
                      const char *relation, int64_t timer_ms, int cause)
{
    const struct step *plan = step_at(evaluation->match, step);

    want_message(evaluation, plan, party);
    text_addf(&evaluation->expected, " %s %s (%" PRId64 " ms), counted from the ", relation,
              plan->timer ? plan->timer : "the timer", timer_ms);
    if (entry_at(evaluation->match, cause)->message)
        evaluation_describe(evaluation, &evaluation->expected, cause);
    else
        text_add(&evaluation->expected, "start of the step");
}

static const struct citation *clause_of(const struct match *match, int step,
                                        const struct slot *slot)
{
    const struct step *plan = step_at(match, step);
    const struct citation *own = plan->since && !plan->timer ? NULL : attribute_early(match, slot);

    if (!own && slot->entry < slot->cause)
        own = attribute_unexpected(match, slot->entry);
    return own && plan->citation.mandatory ? own : &plan->citation;
}

static void evaluate_time(struct evaluation *evaluation, int step, const char *party,
                          const struct slot *slot)
{
    const struct match *match = evaluation->match;
    const struct step *plan = step_at(match, step);
    int cause = slot->cause == NO_ENTRY ? match->runs[step].begin : slot->cause;
    int64_t elapsed = elapsed_us(match, cause, slot->entry);

    if (slot->cause != NO_ENTRY && (plan->since || slot->entry < cause)) {
        want_message(evaluation, plan, party);
        text_add(&evaluation->expected, " only after the ");
        evaluation_describe(evaluation, &evaluation->expected, cause);
        text_addf(&evaluation->arrived,
                  slot->entry < cause ? "too early: %.1f ms before it" : "%.1f ms after it",
                  (double)llabs(elapsed) / 1000);
        evaluation_record_aside(evaluation, clause_of(match, step, slot), step, slot->entry,
                                slot->entry > cause);
    }
    if (plan->after_ms) {
        bool early = elapsed < evaluation_earliest_us(evaluation, plan->after_ms);
        bool late = elapsed > (plan->after_ms + match->plan->timing.late_ms) * 1000;

        want_time(evaluation, step, party, "on expiry of", plan->after_ms, cause);
        text_addf(&evaluation->arrived, "%s%safter %" PRId64 " ms", early ? "too early: " : "",
                  late ? "too late: " : "", elapsed / 1000);
        evaluation_record(evaluation, &plan->citation, step, slot->entry, !early && !late);
    }
    if (plan->before_ms) {
        bool late = elapsed >= evaluation_earliest_us(evaluation, plan->before_ms);

        want_time(evaluation, step, party, "before expiry of", plan->before_ms, cause);
        text_addf(&evaluation->arrived, "%safter %" PRId64 " ms", late ? "too late: " : "",
                  elapsed / 1000);
        evaluation_record(evaluation, &plan->citation, step, slot->entry, !late);
    }
}

/* What may explain a missing message: the party's other messages, and anybody's refusal. */
static void tell_what_came(struct evaluation *evaluation, int step, const struct part *part,
                           const struct slot *slot)
{
    const struct match *match = evaluation->match;
    struct text *out = &evaluation->arrived;
    int listed = 0;

    text_add(out, "it did not come");
    for (int i = 0; i < close_limit(match) && listed < MAX_LISTED; i++) {
        const struct entry *entry = entry_at(match, i);
        bool fits = step_match_fits(match, step, part, slot, i);

        if (entry->kind != ENTRY_RECEIVED ||
            (match->takers[i] != NO_STEP && match->takers[i] < step))
            continue;
        /* Floor control and speech would crowd out what explains a missing SIP message. */
        if (!fits && entry->message->port != PORT_SIP && timeline_tolerates(match, i) &&
            !packet_family(json_string_value(json_array_get(step_at(match, step)->what, 0))))
            continue;
        if (!fits &&
            (i < slot->cause || entry->repeat || entry->message->status == 100 ||
             (entry->party && !str_is(entry->party, part->party) && entry->message->status < 300)))
            continue;
        text_add(out, listed++ ? ", " : "; instead: ");
        evaluation_describe(evaluation, out, i);
        if (fits)
            text_add(out, i < slot->cause ? " (too early)" : " (too late)");
    }
}

static void evaluate_arrival(struct evaluation *evaluation, int step, const struct part *part,
                             const struct slot *slot)
{
    const struct step *plan = step_at(evaluation->match, step);
    const struct message *message = entry_at(evaluation->match, slot->entry)->message;
    const struct citation *forgotten = kind_fits(plan->what, message)
                                           ? NULL
                                           : attribute_forgotten(evaluation->match, slot->request);

    if (forgotten) {
        want_where(evaluation, step, part);
        kind_describe_message(&evaluation->arrived, message);
        evaluation_record(evaluation, forgotten, step, slot->entry, false);
        VEC_FOREACH (const struct check, check, &part->checks)
            evaluate_check(evaluation, step, part, check, NO_ENTRY);
        return;
    }

    const bool diverged = message->status && !kind_has_class(plan->what, message->status);
    const struct standing standing = control_standing(evaluation->match, step, part, slot->entry);
    const struct citation *clause =
        diverged ? clause_of(evaluation->match, step, slot) : &plan->citation;

    evaluation->doubting = standing.doubt != NULL;
    want_where(evaluation, step, part);
    kind_describe_message(&evaluation->arrived, message);
    evaluation_record(evaluation, *standing.broken.id ? &standing.broken : clause, step,
                      slot->entry, kind_fits(plan->what, message));
    if (!diverged)
        evaluate_time(evaluation, step, part->party, slot);
    VEC_FOREACH (const struct check, check, &part->checks)
        evaluate_check(evaluation, step, part, check, diverged ? NO_ENTRY : slot->entry);
    if (!diverged && plan->phase == PHASE_TEST)
        evaluate_warning_forms(evaluation, step, slot->entry);
    evaluation->scene_in_doubt |= evaluation->doubting && plan->phase < PHASE_TEST;
    evaluation->doubting = false;
    if (evaluation->doubt) {
        free(standing.doubt);
    } else {
        evaluation->doubt = standing.doubt;
        evaluation->doubted_step = step;
    }
}

static const struct citation *clause_of_missing(const struct match *match, int step, int cause)
{
    const struct citation *own = attribute_forgotten(match, cause);

    if (!own)
        own = attribute_uninvited(match, step, cause);
    return own ? own : &step_at(match, step)->citation;
}

static void evaluate_count(struct evaluation *evaluation, int step)
{
    const struct step *plan = step_at(evaluation->match, step);
    int surplus = NO_ENTRY;
    size_t count = 0;

    text_add(&evaluation->expected, plan->most ? "" : "no ");
    kind_describe(&evaluation->expected, plan->what);
    text_add(&evaluation->expected, " to");
    if (plan->most)
        text_addf(&evaluation->expected, " between %zu and %zu of", plan->least, plan->most);
    VEC_FOREACH (const struct part, part, &plan->parts) {
        int entry = evaluation->match->runs[step].slots[part_at].entry;

        text_addf(&evaluation->expected, "%s %s", part_at ? "," : "", part->party);
        if (entry == NO_ENTRY)
            continue;
        text_addf(&evaluation->arrived, "%s%s", count++ ? ", " : "it came to ", part->party);
        if (entry > surplus)
            surplus = entry;
    }
    text_add(&evaluation->arrived, count ? "" : "it came to none");
    if (count > plan->most)
        evaluation_record_aside(evaluation, &plan->citation, step, surplus, false);
    else if (count >= plan->least || plan->optional)
        evaluation_record(evaluation, &plan->citation, step, NO_ENTRY, true);
    else
        evaluation_record(evaluation,
                          clause_of_missing(evaluation->match, step,
                                            evaluation->match->runs[step].slots[0].cause),
                          step, NO_ENTRY, false);
}

/* The wire shows a timer only within the tolerances. What it was set to does not vary with load. */
static void evaluate_duration(struct evaluation *evaluation, int step)
{
    const struct step *plan = step_at(evaluation->match, step);
    int64_t ms = 0;
    int expiry = events_expiry(evaluation->match, plan->timer, plan->after_ms, &ms);

    if (expiry == NO_ENTRY)
        return;
    text_addf(&evaluation->expected, "%s set to %" PRId64 " ms", plan->timer, plan->after_ms);
    text_addf(&evaluation->arrived, "the server set it to %" PRId64 " ms", ms);
    evaluation_record(evaluation, &plan->citation, step, expiry, ms == plan->after_ms);
}

static void evaluate_expect(struct evaluation *evaluation, int step)
{
    const struct step *plan = step_at(evaluation->match, step);

    if (plan->least < plan->parts.count || plan->most < plan->parts.count)
        evaluate_count(evaluation, step);
    if (plan->after_ms)
        evaluate_duration(evaluation, step);
    VEC_FOREACH (const struct part, part, &plan->parts) {
        const struct slot *slot = &evaluation->match->runs[step].slots[part_at];

        if (slot->entry != NO_ENTRY) {
            evaluate_arrival(evaluation, step, part, slot);
        } else if (!plan->optional && plan->least >= plan->parts.count) {
            want_where(evaluation, step, part);
            tell_what_came(evaluation, step, part, slot);
            evaluation_record(evaluation, clause_of_missing(evaluation->match, step, slot->cause),
                              step, NO_ENTRY, false);
            VEC_FOREACH (const struct check, check, &part->checks)
                evaluate_check(evaluation, step, part, check, NO_ENTRY);
        }
    }
}

/* The wait can overrun into the expiry of a timer, whose messages belong to the later steps. */
static bool is_due_to_expiry(const struct evaluation *evaluation, int step, int cause, int entry)
{
    const struct match *match = evaluation->match;
    int64_t during_ms = step_at(match, step)->during_ms;
    int taker = match->takers[entry];

    if (taker == NO_STEP)
        return false;
    if (during_ms && cause != NO_ENTRY &&
        elapsed_us(match, cause, entry) >= evaluation_earliest_us(evaluation, during_ms))
        return true;
    for (int i = step + 1; i <= taker; i++) {
        int start = match->runs[i].slots[0].cause;

        if (step_at(match, i)->after_ms && start != NO_ENTRY &&
            elapsed_us(match, start, entry) >=
                evaluation_earliest_us(evaluation, step_at(match, i)->after_ms))
            return true;
    }
    return false;
}

/* An earlier Floor Idle, or repeat, says nothing of the time that the step is about. */
static bool is_bygone(const struct match *match, int cause, int entry)
{
    const enum packet_family family = packet_family(entry_at(match, entry)->message->method);

    return entry < cause && (family == FAMILY_FLOOR || family == FAMILY_SPEECH) &&
           timeline_tolerates(match, entry);
}

/* Whether an earlier step accounts for the entry. A count does so only for its own move. */
static bool is_accounted_for(const struct match *match, int step, int cause, int entry)
{
    const int taker = match->takers[entry];

    if (taker == NO_STEP || taker >= step)
        return false;
    return step_at(match, taker)->optional || entry < cause || cause < match->runs[taker].end;
}

/* The rules report it under its own clause, unless this step is about that clause. */
static bool is_left_to_rules(const struct match *match, int step, int cause, int entry)
{
    const struct citation *own = attribute_unexpected(match, entry);

    return own && entry < cause && !str_is(own->id, step_at(match, step)->citation.id);
}

static void evaluate_absent(struct evaluation *evaluation, int step, const struct part *part)
{
    const struct match *match = evaluation->match;
    const struct step *plan = step_at(match, step);
    struct slot slot = step_match_prepare(match, step, part->party);
    int first = NO_ENTRY;

    want_where(evaluation, step, part);
    if (plan->during_ms)
        text_addf(&evaluation->expected, " for %" PRId64 " ms",
                  plan->during_ms + (plan->late ? match->plan->timing.late_ms : 0));
    for (int i = 0; i < step_limit(match, step); i++) {
        if (is_accounted_for(match, step, slot.cause, i) ||
            !step_match_fits(match, step, part, &slot, i) ||
            is_left_to_rules(match, step, slot.cause, i) || is_bygone(match, slot.cause, i) ||
            is_due_to_expiry(evaluation, step, slot.cause, i))
            continue;
        evaluation->blamed[i] = true;
        if (first == NO_ENTRY)
            first = i;
    }
    if (first == NO_ENTRY) {
        text_add(&evaluation->arrived, "none came");
        evaluation_record(evaluation, &plan->citation, step, NO_ENTRY, true);
        return;
    }

    const struct citation *own = attribute_forbidden(match, step, slot.request, first);

    kind_describe_message(&evaluation->arrived, entry_at(match, first)->message);
    if (own && plan->citation.mandatory)
        evaluation_record_aside(evaluation, own, step, first, false);
    else
        evaluation_record(evaluation, &plan->citation, step, first, false);
}

static void want_state(struct evaluation *evaluation, const char *subject, const json_t *states)
{
    struct text *out = &evaluation->expected;

    text_addf(out, "%s: %s", subject, json_is_null(states) ? "no further change" : "");
    if (json_is_string(states))
        value_describe(out, states);
    for (size_t i = 0; i < json_array_size(states); i++) {
        text_add(out, i ? ", then " : "");
        value_describe(out, json_array_get(states, i));
    }
}

static void evaluate_state(struct evaluation *evaluation, int step)
{
    const struct step *plan = step_at(evaluation->match, step);
    const char *subject;
    json_t *states;

    json_object_foreach ((json_t *)plan->what, subject, states) {
        struct transitions result;

        want_state(evaluation, subject, states);
        if (evaluation_missed(evaluation, step)) {
            text_add(&evaluation->arrived, "the case stopped before this step");
            evaluation_pass_over(evaluation, &plan->citation, step);
            continue;
        }
        result = events_follow(evaluation->match, step, subject, &evaluation->arrived);
        if (!evaluation->arrived.length)
            text_add(&evaluation->arrived, "no change");
        evaluation_record(evaluation, &plan->citation, step,
                          result.held || json_is_null(states) ? result.last : NO_ENTRY,
                          result.held);
    }
}

static void pass_over(struct evaluation *evaluation, int step)
{
    const struct step *plan = step_at(evaluation->match, step);

    VEC_FOREACH (const struct part, part, &plan->parts) {
        want_message(evaluation, plan, part->party);
        text_add(&evaluation->arrived, "the case stopped before this step");
        evaluation_pass_over(evaluation, &plan->citation, step);
        VEC_FOREACH (const struct check, check, &part->checks)
            evaluate_check(evaluation, step, part, check, NO_ENTRY);
    }
}

void evaluate_steps(struct evaluation *evaluation)
{
    for (int step = 0; step < step_count(evaluation->match); step++) {
        const struct step *plan = step_at(evaluation->match, step);

        if (plan->whole && !evaluation->match->runs[step].skipped)
            evaluate_scenario(evaluation, step);
        if (plan->phase == PHASE_CLEAN_UP || evaluation->match->runs[step].skipped ||
            step_is_move(plan) || plan->kind == STEP_DEFER)
            continue;
        if (plan->kind == STEP_STATE)
            evaluate_state(evaluation, step);
        else if (evaluation_missed(evaluation, step))
            pass_over(evaluation, step);
        else if (plan->kind == STEP_EXPECT)
            evaluate_expect(evaluation, step);
        else
            VEC_FOREACH (const struct part, part, &plan->parts)
                evaluate_absent(evaluation, step, part);
    }
}
