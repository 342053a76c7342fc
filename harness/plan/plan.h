/*
 * A case made concrete for one target, attachment and lane: routines inserted, facts applied and
 * variables replaced, all but ${LABEL:FIELD}. The executor plays it and the judge reads it. It is
 * saved with the trace, so it can be judged again without the catalogue or the profile.
 */
#ifndef HARNESS_PLAN_PLAN_H
#define HARNESS_PLAN_PLAN_H

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

#include "common/text.h"
#include "common/vec.h"
#include "harness/plan/spoil.h"

enum phase {
    PHASE_SET_UP,
    PHASE_GIVEN,
    PHASE_TEST,
    PHASE_CLEAN_UP,
};

enum step_kind {
    STEP_PLAY,
    STEP_RELEASE,
    STEP_RESEND,
    STEP_DEFER,
    STEP_EXPECT,
    STEP_ABSENT,
    STEP_STATE,
    STEP_SEND,
};

/* The requirement behind a check. In set-up, given and clean-up a step may have none: all empty. */
struct citation {
    const char *id;
    const char *text;
    const char *basis;
    bool mandatory; /* otherwise a deviation is a note */
    int read_in;    /* the release whose text was read, or 0 */
};

struct check {
    struct citation citation;
    const char *field;
    const json_t *value;
};

/* One party's share of a step. */
struct part {
    const char *party;
    const json_t *with;  /* play: an object, without nulls; send: the fields, or NULL */
    const json_t *where; /* or NULL */
    struct vec checks;   /* struct check: has, checks, like, warning and no-warning */
};

/* Strings and JSON that a step does not have are NULL. */
struct step {
    enum step_kind kind;
    enum phase phase;
    const char *place; /* file:line */
    struct vec parts;  /* struct part; none for resend and state */
    const char *label;
    const char *of; /* for resend too */
    const char *since;
    const json_t *only_if;
    const json_t *unless;
    bool optional;

    bool whole;       /* the scenario is played whole */
    enum spoil spoil; /* of a move or a packet */
    const char *move;
    const char *scenario; /* its name, or the absolute path of a whole one */
    const char *hold;

    const json_t *what; /* all that name a KIND: that, always a list; state: the object */
    struct citation citation;
    size_t least, most; /* of the parties; without count, both are their number */
    bool repeated;
    const json_t *controls; /* [{"id", "group", "sender"}]: the step counts only if these pass */
    const char *timer;      /* that after, before or during names */
    int64_t after_ms, before_ms, during_ms; /* 0 if not given; during is already scaled */
    bool late;                              /* during lasts for the tolerance of a late timer too */
};

/* The name of dialogs about affiliations and aliases, whose upkeep needs no step. */
#define PRESENCE_DIALOG "presence"

/* The party that is the controlling function. */
#define FOCUS_PARTY "controlling"

struct party {
    const char *name;
    const char *id;
    const char *sip;
    const char *client;
    bool function; /* not a user: sip is its PSI, and id that or the group that it hosts */
};

struct timing {
    int64_t response_ms; /* the longest wait for a message that is due at once */
    int64_t quiet_ms;    /* the window in which nothing more may arrive */
    int64_t early_ms;    /* tolerances for timers */
    int64_t late_ms;
};

struct plan {
    json_t *json; /* the saved form, which owns every string here */
    const char *id;
    const char *title;
    const char *attach;
    int release;
    struct timing timing;
    bool has_socket;
    bool floor; /* floor control and speech must be expected too */
    bool is_control;
    bool is_lone;               /* a whole scenario that is a case on its own */
    const json_t *unaffiliated; /* the members whom set-up leaves so */
    /* What the judge cites wherever it sees these deviations. Without an ID: nothing. */
    struct citation early_answer, unaffiliated_invited, unaffiliated_refused;
    struct vec protection; /* struct citation: the rules for all that the server sends */
    struct vec parties;    /* struct party */
    const json_t *groups;  /* name to ID */
    const char *group;     /* the ID of the case's group, or NULL */
    struct vec steps;      /* struct step, in the order of the phases */
    const json_t *phrases; /* warning code to the list of accepted phrases */
    /* The moves named relay.NAME: party to NAME to {"scenario": ..., "with": ...}. */
    const json_t *auto_replies;
};

/* Takes a reference of its own. Returns NULL after adding to errors. */
struct plan *plan_from_json(json_t *json, struct text *errors);
void plan_free(struct plan *plan);
const struct party *plan_party(const struct plan *plan, const char *name);
/* The one with that ID, or NULL. */
const struct citation *plan_protection_rule(const struct plan *plan, const char *id);

const char *phase_name(enum phase phase);

#endif
