/* A pass needs a cause, and one deviation is reported once, under its own clause. */
#include <string.h>

#include "common/mem.h"
#include "common/tests/cmocka_all.h"
#include "harness/tests/story.h"

#define CITE(id) ",'citation':{'id':'" id "','text':'It gets 403 with warning 116'}"
#define GIVEN ",'phase':'given'"
#define REFUSED PLAY("alice", "") EXPECT("403", "alice", CITE("own/1"))
#define WARNING(code) "403 INVITE\nWarning: 399 h \"" code " why\""

static void control(const char *verdict, bool probe)
{
    struct entry *entry = story_add(ENTRY_CONTROL);

    entry->step = 1;
    entry->event = json_pack("{ss ss ss ss sb}", "id", "control.x", "verdict", verdict, "saw",
                             "a 488", "clause", "probe/1", "probe", probe);
}

static void answered(const char *steps, const char *response)
{
    story_start(steps);
    story_plays("alice", "INVITE");
    story_gets("alice", response);
    story_steps(1);
    story_close();
}

static void assert_reason(const char *verdict, const char *words)
{
    assert_verdict(verdict);
    assert_non_null(strstr(story_judge(false)->reason, words));
}

/* The clauses of all findings with that outcome, each followed by a space. */
static void assert_clauses(enum outcome outcome, const char *clauses)
{
    struct text found = {0};

    VEC_FOREACH (const struct finding, finding, &story_judge(false)->findings)
        if (finding->outcome == outcome)
            text_addf(&found, "%s ", finding->clause);
    assert_string_equal(text_string(&found), clauses);
    text_free(&found);
}

static void a_refusal_counts_only_if_its_control_passes(void **state)
{
    (void)state;
    answered(REFUSED, "403 INVITE");
    control("pass", false);
    assert_verdict("pass");
    control("fail", false);
    assert_reason("inconclusive", "does not pass control.x: a 488");
    assert_clauses(OUTCOME_NOT_REACHED, "own/1 ");
    control("error", false);
    assert_reason("error", "control.x could not be played");
}

static void a_server_that_refuses_all_is_not_blamed_for_the_status(void **state)
{
    (void)state;
    answered(REFUSED, "488 INVITE");
    control("pass", false);
    assert_verdict("fail");
    control("fail", false);
    assert_verdict("inconclusive");
}

static void a_wrong_acceptance_fails_whatever_its_control(void **state)
{
    (void)state;
    answered(REFUSED, "200 INVITE");
    control("fail", false);
    assert_verdict("fail");
    assert_clauses(OUTCOME_BROKEN, "own/1 ");
}

static void a_warning_for_another_reason_proves_nothing(void **state)
{
    (void)state;
    answered(REFUSED, WARNING("120"));
    assert_reason("inconclusive", "warning 120 names another reason");
    answered(REFUSED, WARNING("116"));
    assert_verdict("pass");
    answered(REFUSED, WARNING("100"));
    assert_verdict("pass");
}

static void a_warning_that_is_due_decides(void **state)
{
    static const char steps[] = PLAY("alice", "")
        EXPECT_PART("403", "'party':'alice','checks':[{'field':'warning','value':119}]", "");

    (void)state;
    answered(steps, WARNING("119"));
    assert_verdict("pass");
    answered(steps, WARNING("120"));
    assert_verdict("fail");
}

static void a_probe_that_does_not_work_blames_the_clause_that_it_rests_on(void **state)
{
    (void)state;
    answered(REFUSED, "200 INVITE");
    control("fail", true);
    assert_clauses(OUTCOME_BROKEN, "probe/1 ");
    answered(PLAY("alice", "") EXPECT("200", "alice", ""), "200 INVITE");
    control("fail", true);
    assert_reason("inconclusive", "the acceptance to alice proves nothing");
    answered(PLAY("alice", "") EXPECT("'MESSAGE'", "alice", ""), "MESSAGE");
    control("fail", true);
    assert_reason("inconclusive", "the MESSAGE to alice proves nothing");
}

#define CALL(phase)                                                                                \
    PLAY("alice", phase)                                                                           \
    EXPECT("'INVITE'", "bob", phase CITE("own/1"))                                                 \
    PLAY("bob", phase)                                                                             \
    EXPECT("200", "alice", phase CITE("own/2"))                                                    \
    PLAY("alice", "") EXPECT("200", "alice", CITE("own/3"))

/* extra, unless NULL, goes to carol, who is not affiliated. */
static void call(const char *steps, bool early, const char *extra)
{
    story_start(steps);
    json_object_set_new(story.plan->json, "unaffiliated", json_pack("[s]", "carol"));
    story.plan->unaffiliated = json_object_get(story.plan->json, "unaffiliated");
    story.plan->early_answer.id = "early/1";
    story.plan->unaffiliated_invited.id = "invited/1";
    story_plays("alice", "INVITE");
    story_gets("bob", "INVITE");
    if (extra)
        story_gets("carol", extra);
    if (early)
        story_gets("alice", "200 INVITE");
    story_steps(1);
    story_plays("bob", "200 INVITE");
    story_gets("bob", "ACK");
    if (!early)
        story_gets("alice", "200 INVITE");
    story_steps(1);
    story_plays("alice", "BYE");
    story_gets("alice", "200 BYE");
    story_steps(1);
    story_close();
}

static void a_deviation_that_leaves_the_scene_standing_is_a_note(void **state)
{
    (void)state;
    call(CALL(GIVEN), true, "INVITE");
    assert_verdict("pass");
    assert_clauses(OUTCOME_NOTE, "early/1 invited/1 ");
    call(CALL(GIVEN), false, "BYE");
    assert_reason("inconclusive", "a precondition did not hold");
}

static void an_early_answer_keeps_its_clause_where_a_step_forbids_it(void **state)
{
    (void)state;
    for (int promised = 0; promised < 2; promised++) {
        story_start(PLAY("alice", "") EXPECT("'INVITE'", "bob", CITE("own/1"))
                        ABSENT("'final'", "alice", CITE("own/2")));
        story.plan->early_answer = (struct citation){"early/1", "", "text", true, 0};
        story_plays("alice", "INVITE");
        story_gets("bob", "INVITE");
        story_gets("alice", promised ? "200 INVITE\nP-Answer-State: Unconfirmed" : "200 INVITE");
        story_steps(2);
        story_close();
        assert_clauses(OUTCOME_BROKEN, promised ? "own/2 " : "early/1 ");
    }
}

static void a_forgotten_dialog_breaks_no_clause_about_the_request(void **state)
{
    (void)state;
    for (int ended = 0; ended < 2; ended++) {
        story_start(PLAY("alice", "") EXPECT("200", "alice", CITE("own/1")) PLAY("alice", "")
                        EXPECT("403", "alice", CITE("own/2"))
                            EXPECT("'BYE'", "alice", ",'optional':true"));
        story_plays("alice", "INVITE");
        story_gets("alice", "200 INVITE");
        story_steps(1);
        story_plays("alice", "re-INVITE");
        story_gets("alice", "481 INVITE");
        if (ended)
            story_gets("alice", "BYE");
        story_steps(2);
        story_close();
        assert_clauses(OUTCOME_BROKEN, ended ? "own/2 " : "RFC3261/12.2.2-known ");
    }
}

#define WEAK(basis) ",'citation':{'id':'weak/1','mandatory':false,'basis':'" basis "'}"
#define TOLD(basis)                                                                                \
    PLAY("alice", "") EXPECT("200", "alice", CITE("own/1")) EXPECT("'INFO'", "bob", WEAK(basis))

static void accepted(const char *steps, const char *follows)
{
    story_start(steps);
    story_plays("alice", "MESSAGE");
    story_gets("alice", "200 MESSAGE");
    story_steps(1);
    if (follows)
        story_gets("bob", follows);
    story_steps(1);
    story_close();
}

static void an_acceptance_counts_only_if_its_effect_is_seen(void **state)
{
    (void)state;
    accepted(TOLD("unverified"), "INFO");
    assert_verdict("pass");
    accepted(TOLD("unverified"), "OPTIONS");
    assert_reason("inconclusive", "only an unverified fact");
    accepted(TOLD("implementation"), "INFO");
    assert_verdict("pass");
    accepted(TOLD("implementation"), "OPTIONS");
    assert_reason("inconclusive", "only the practice of other servers");
    accepted(TOLD("text"), "OPTIONS");
    assert_verdict("pass");
    accepted(TOLD("text"), NULL);
    assert_reason("inconclusive", "nothing followed");
}

static void a_move_that_cannot_be_made_names_the_deviation_before_it(void **state)
{
    (void)state;
    story_start(PLAY("alice", "") EXPECT("'INVITE'", "bob", WEAK("text")) PLAY("bob", ""));
    story_plays("alice", "INVITE");
    story_gets("alice", "403 INVITE");
    story_steps(1);
    story_begin();
    story_trouble(TROUBLE_CANNOT_MOVE);
    story_end();
    story_close();
    assert_reason("inconclusive", "after this deviation: expected INVITE to bob; it did not come");
    assert_string_equal(story_judge(false)->blocker, "weak/1");
}

static void the_earliest_deviation_is_what_broke_the_scene(void **state)
{
    (void)state;
    story_start(PLAY("alice", GIVEN) EXPECT("200", "alice", GIVEN) PLAY("alice", GIVEN)
                    EXPECT("'INFO'", "bob", GIVEN) EXPECT("'INFO'", "carol", CITE("own/1")));
    story_plays("alice", "INVITE");
    story_gets("bob", "BYE");
    story_gets("alice", "200 INVITE");
    story_steps(1);
    story_plays("alice", "MESSAGE");
    story_steps(1);
    story_close();
    assert_reason("inconclusive", "BYE to bob, which no step expects");
}

static void a_failure_proves_nothing_if_the_scene_is_in_doubt(void **state)
{
    (void)state;
    accepted(PLAY("alice", GIVEN) EXPECT("200", "alice", GIVEN CITE("own/1"))
                 EXPECT("'INFO'", "bob", CITE("own/2")),
             NULL);
    assert_verdict("fail");
    control("fail", true);
    assert_reason("inconclusive", "does not pass control.x");
}

static void in_the_test_it_fails_under_its_own_clause(void **state)
{
    (void)state;
    call(CALL(""), false, NULL);
    assert_verdict("pass");
    call(CALL(""), true, "INVITE");
    assert_verdict("fail");
    assert_clauses(OUTCOME_BROKEN, "early/1 invited/1 ");
    call(CALL(""), false, "INVITE");
    assert_fails("INVITE to carol, who is not affiliated");
    call(CALL(""), false, "MESSAGE");
    assert_clauses(OUTCOME_BROKEN, "general/nothing-else ");
}

static void a_refused_request_affiliates_nobody(void **state)
{
    (void)state;
    for (int refused = 0; refused < 2; refused++) {
        story_start(PLAY("carol", "") EXPECT("[200,403]", "carol", CITE("own/1"))
                        PLAY("alice", ""));
        json_object_set_new(story.plan->json, "unaffiliated", json_pack("[s]", "carol"));
        story.plan->unaffiliated = json_object_get(story.plan->json, "unaffiliated");
        story.plan->unaffiliated_invited = (struct citation){"invited/1", "", "text", true, 0};
        story_plays("carol", "MESSAGE");
        story_gets("carol", refused ? "403 MESSAGE" : "200 MESSAGE");
        story_steps(1);
        story_plays("alice", "INVITE");
        story_gets("carol", "INVITE");
        story_close();
        assert_clauses(OUTCOME_BROKEN, refused ? "invited/1 " : "general/nothing-else ");
    }
}

#define INDICATING(element)                                                                        \
    "INVITE\nContent-Type: application/vnd.3gpp.mcptt-info+xml\n\n"                                \
    "<mcpttinfo><mcptt-Params><" element ">true</" element "></mcptt-Params></mcpttinfo>"

static void a_priority_call_that_affiliates_nobody_breaks_no_clause_about_invitations(void **state)
{
    static const struct {
        const char *unaffiliated, *call, *refusal, *clauses;
    } ROWS[] = {
        {"alice", INDICATING("emergency-ind"), WARNING("120"), "implicit/1 implicit/1 "},
        {"alice", INDICATING("imminentperil-ind"), WARNING("120"), "implicit/1 implicit/1 "},
        {"alice", INDICATING("emergency-ind"), WARNING("119"), "own/1 own/2 "},
        {"alice", INDICATING("broadcast-ind"), WARNING("120"), "own/1 own/2 "},
        {"dave", INDICATING("emergency-ind"), WARNING("120"), "own/1 own/2 "},
    };

    (void)state;
    for (size_t i = 0; i < ARRAY_LEN(ROWS); i++) {
        story_start(PLAY("alice", "") EXPECT(
            "'INVITE'", "bob", CITE("own/1")) "{'kind':'expect','what':'INVITE','parts':['bob','"
                                              "carol'],'least':1" CITE("own/2") "},");
        json_object_set_new(story.plan->json, "unaffiliated",
                            json_pack("[s]", ROWS[i].unaffiliated));
        story.plan->unaffiliated = json_object_get(story.plan->json, "unaffiliated");
        story.plan->unaffiliated_refused = (struct citation){"implicit/1", "", "text", true, 0};
        story_plays("alice", ROWS[i].call);
        story_gets("alice", ROWS[i].refusal);
        story_steps(2);
        story_close();
        assert_clauses(OUTCOME_BROKEN, ROWS[i].clauses);
    }
}

static void what_comes_instead_is_no_second_deviation(void **state)
{
    (void)state;
    story_start(PLAY("alice", "") EXPECT("'re-INVITE'", "bob", CITE("own/1")));
    story_plays("alice", "re-INVITE");
    story_gets("bob", "MESSAGE");
    story_steps(1);
    story_close();
    assert_fails("instead: MESSAGE to bob");
}

static void a_count_hides_nothing_from_a_later_absent(void **state)
{
    (void)state;
    story_start(PLAY("alice", "") "{'kind':'expect','what':'INVITE','parts':['bob','carol'],'least'"
                                  ":1,'most':2}," PLAY("bob", "")
                                      ABSENT("'INVITE'", "carol", CITE("own/1")));
    story_plays("alice", "INVITE");
    story_gets("bob", "INVITE");
    story_steps(1);
    story_plays("bob", "486 INVITE");
    story_gets("carol", "INVITE");
    story_steps(1);
    story_close();
    assert_clauses(OUTCOME_BROKEN, "own/1 ");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORY_TEST(a_refusal_counts_only_if_its_control_passes),
        STORY_TEST(a_server_that_refuses_all_is_not_blamed_for_the_status),
        STORY_TEST(a_wrong_acceptance_fails_whatever_its_control),
        STORY_TEST(a_warning_for_another_reason_proves_nothing),
        STORY_TEST(a_warning_that_is_due_decides),
        STORY_TEST(a_probe_that_does_not_work_blames_the_clause_that_it_rests_on),
        STORY_TEST(a_deviation_that_leaves_the_scene_standing_is_a_note),
        STORY_TEST(an_early_answer_keeps_its_clause_where_a_step_forbids_it),
        STORY_TEST(a_forgotten_dialog_breaks_no_clause_about_the_request),
        STORY_TEST(an_acceptance_counts_only_if_its_effect_is_seen),
        STORY_TEST(a_move_that_cannot_be_made_names_the_deviation_before_it),
        STORY_TEST(the_earliest_deviation_is_what_broke_the_scene),
        STORY_TEST(a_failure_proves_nothing_if_the_scene_is_in_doubt),
        STORY_TEST(in_the_test_it_fails_under_its_own_clause),
        STORY_TEST(a_refused_request_affiliates_nobody),
        STORY_TEST(a_priority_call_that_affiliates_nobody_breaks_no_clause_about_invitations),
        STORY_TEST(what_comes_instead_is_no_second_deviation),
        STORY_TEST(a_count_hides_nothing_from_a_later_absent),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
