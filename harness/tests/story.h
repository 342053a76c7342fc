/* Builds a plan and its trace by hand, for the tests of the matcher and the judge. */
#ifndef HARNESS_TESTS_STORY_H
#define HARNESS_TESTS_STORY_H

#include "harness/judge/judge.h"
#include "harness/judge/match.h"

/* Steps of a saved plan, with ' for ". */
#define PLAY(party, more) "{'kind':'play','parts':['" party "']" more "},"
#define EXPECT(what, party, more) "{'kind':'expect','what':" what ",'parts':['" party "']" more "},"
#define EXPECT_PART(what, part, more)                                                              \
    "{'kind':'expect','what':" what ",'parts':[{" part "}]" more "},"
#define ABSENT(what, party, more) "{'kind':'absent','what':" what ",'parts':['" party "']" more "},"
#define STATE(what) "{'kind':'state','what':{" what "}},"
#define NOTE_LEVEL ",'citation':{'id':'x/1','mandatory':false}"

struct story {
    struct plan *plan;
    struct trace trace;
    struct match *match;
};

extern struct story story;

/*
 * Starts afresh with alice, bob and carol, and tolerances of 50 ms early and 200 ms late. Each
 * entry comes a microsecond after the one before.
 */
void story_start(const char *steps);
int story_teardown(void **state);
void story_at(int64_t time_ms);
struct entry *story_add(enum entry_kind kind);

/*
 * what is a method, "re-INVITE", or "STATUS METHOD" for the response to the latest such request.
 * After a line end it may go on with header lines, an empty line and a body.
 */
struct entry *story_plays(const char *party, const char *what);
struct entry *story_gets(const char *party, const char *what);
struct entry *story_gets_bytes(const char *party, const char *bytes);
/* With ' for ". The role is controlling unless it is given. */
void story_event(const char *members);
void story_trouble(enum trouble trouble);

void story_begin(void);
void story_end(void);
/* Begins and ends the next steps. */
void story_steps(int count);
void story_skip(void);
void story_close(void);

/* The judgement, which lasts until the next. */
const struct judgement *story_judge(bool strict);
/* How many findings of the latest judgement have the outcome, and this text in what arrived. */
size_t story_findings(enum outcome outcome, const char *arrived);

#define assert_verdict(name) assert_string_equal(verdict_name(story_judge(false)->verdict), name)
/* The case fails, for this reason alone. */
#define assert_fails(arrived)                                                                      \
    (assert_verdict("fail"), assert_int_equal(story_findings(OUTCOME_BROKEN, arrived), 1),         \
     assert_int_equal(story_findings(OUTCOME_BROKEN, ""), 1))
#define STORY_TEST(name) cmocka_unit_test_teardown(name, story_teardown)

#endif
