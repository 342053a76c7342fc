/* The findings of expect, absent and state steps. */
#include "common/tests/cmocka_all.h"
#include "harness/tests/story.h"

#define CALL PLAY("alice", ",'label':'call'")
#define WARNS(code) "'party':'alice','checks':[{'field':'warning','value':" code "}]"
#define TNG1(key) ",'timer':'TNG1','since':'call','" key "':1000"

static void answer_call(const char *steps, int64_t time_ms, const char *response)
{
    story_start(steps);
    story_plays("alice", "INVITE");
    story_at(time_ms);
    story_gets("alice", response);
    story_steps(1);
    story_close();
}

static void invite_some(const char *const *parties, size_t count)
{
    story_start(
        CALL
        "{'kind':'expect','what':'INVITE','parts':['alice','bob','carol'],'least':1,'most':2},");
    story_plays("alice", "INVITE");
    story_gets("alice", "100 INVITE");
    for (size_t i = 0; i < count && i < 1; i++)
        story_gets(parties[i], "INVITE");
    story_steps(1);
    for (size_t i = 1; i < count; i++)
        story_gets(parties[i], "INVITE");
    story_close();
}

static void report_states(const char *steps, const char *first, const char *second)
{
    story_start(steps);
    story_plays("alice", "INVITE");
    story_gets("alice", "100 INVITE");
    story_event(first);
    story_event(second);
    story_steps((int)story.plan->steps.count - 1);
    story_close();
}

static void each_check_is_a_finding_of_its_own(void **state)
{
    (void)state;
    answer_call(CALL EXPECT_PART("480", WARNS("112"), ""), 1,
                "480 INVITE\nWarning: 399 h \"112 x\"");
    assert_verdict("pass");
    assert_int_equal(story_findings(OUTCOME_HELD, "warning is 112"), 1);
    answer_call(CALL EXPECT_PART("480", WARNS("112"), ""), 1,
                "486 INVITE\nWarning: 399 h \"112 x\"");
    assert_fails("486");
    assert_int_equal(story_findings(OUTCOME_HELD, "warning is 112"), 1);
    answer_call(CALL EXPECT_PART("480", WARNS("112"), ""), 1, "480 INVITE");
    assert_fails("warning is absent");
}

static void another_class_leaves_the_checks_unreached(void **state)
{
    (void)state;
    answer_call(CALL EXPECT_PART("480", WARNS("112"), ""), 1, "200 INVITE");
    assert_fails("200");
    assert_int_equal(story_findings(OUTCOME_NOT_REACHED, ""), 1);
}

static void a_missing_message_says_what_came_instead(void **state)
{
    (void)state;
    answer_call(CALL EXPECT("'INVITE'", "bob", ""), 1, "403 INVITE\nWarning: 399 h \"120 x\"");
    assert_fails("instead: 403 (INVITE) with warning 120 to alice");
}

static void the_form_of_a_warning_is_a_note(void **state)
{
    (void)state;
    answer_call(
        CALL EXPECT("200", "alice", ""), 1,
        "200 INVITE\nWarning: 399 h \"111 Call proceeded\", 399 h \"100 not allowed due to rain\"");
    assert_int_equal(story_judge(true)->verdict, VERDICT_PASS);
    answer_call(CALL EXPECT("200", "alice", ""), 1,
                "200 INVITE\nWarning: 399 h \"111 other\", 301 h \"111 call proceeded\"");
    assert_verdict("pass");
    assert_int_equal(story_findings(OUTCOME_NOTE, ""), 2);
    assert_int_equal(story_judge(true)->verdict, VERDICT_FAIL);
}

static void timers_are_checked_on_both_sides(void **state)
{
    (void)state;
    answer_call(CALL EXPECT("480", "alice", TNG1("after_ms")), 949, "480 INVITE");
    assert_fails("too early");
    answer_call(CALL EXPECT("480", "alice", TNG1("after_ms")), 951, "480 INVITE");
    assert_verdict("pass");
    answer_call(CALL EXPECT("480", "alice", TNG1("after_ms")), 1199, "480 INVITE");
    assert_verdict("pass");
    answer_call(CALL EXPECT("480", "alice", TNG1("after_ms")), 1201, "480 INVITE");
    assert_fails("too late");
    answer_call(CALL EXPECT("480", "alice", TNG1("before_ms")), 949, "480 INVITE");
    assert_verdict("pass");
    answer_call(CALL EXPECT("480", "alice", TNG1("before_ms")), 999, "480 INVITE");
    assert_fails("too late");
}

static void a_reported_duration_has_no_tolerance(void **state)
{
    static const char *const events[] = {
        "'kind':'timer','name':'TNG1','to':'expired','duration-ms':1000",
        "'kind':'timer','name':'TNG1','to':'expired'",
        "'kind':'timer','name':'TNG3','to':'expired','duration-ms':1100",
        "'kind':'timer','name':'TNG1','to':'expired','duration-ms':1100"};

    (void)state;
    for (size_t i = 0; i < 4; i++) {
        story_start(CALL EXPECT("480", "alice", TNG1("after_ms")));
        story_plays("alice", "INVITE");
        story_at(1100);
        story_event(events[i]);
        story_gets("alice", "480 INVITE");
        story_steps(1);
        story_close();
        assert_verdict(i < 3 ? "pass" : "fail");
    }
    assert_fails("set it to 1100 ms");
}

static void a_message_before_its_cause_is_too_early(void **state)
{
    (void)state;
    story_start(CALL EXPECT("'INVITE'", "bob", "") PLAY("bob", "") EXPECT("200", "alice", ""));
    story_plays("alice", "INVITE");
    story_gets("bob", "INVITE");
    story_gets("alice", "200 INVITE");
    story_steps(1);
    story_plays("bob", "200 INVITE");
    story_gets("bob", "ACK");
    story_steps(1);
    story_close();
    assert_fails("too early");
}

static void a_reliable_183_may_carry_the_answer(void **state)
{
    static const char steps[] = CALL EXPECT_PART(
        "200", "'party':'alice','checks':[{'field':'sdp.answer','value':'valid'}]", "");

    (void)state;
#define SDP "\nContent-Type: application/sdp\n\nc=IN IP4 127.0.0.1\nm=audio 2 RTP/AVP 8"
    for (int reliable = 0; reliable < 2; reliable++) {
        story_start(steps);
        story_plays("alice", "INVITE" SDP);
        story_gets("alice", reliable ? "183 INVITE\nRSeq: 1" SDP : "183 INVITE" SDP);
        story_gets("alice", "200 INVITE");
        story_steps(1);
        story_close();
        assert_verdict(reliable ? "pass" : "fail");
    }
}

static void an_optional_message_is_checked_if_it_comes(void **state)
{
    static const char steps[] = CALL EXPECT_PART(
        "'MESSAGE'", "'party':'alice','checks':[{'field':'header.Subject','value':'a'}]",
        ",'optional':true");
    static const char *const arrivals[] = {"100 INVITE", "MESSAGE\nSubject: a",
                                           "MESSAGE\nSubject: b"};
    static const char *const verdicts[] = {"inconclusive", "pass", "fail"};

    (void)state;
    for (size_t i = 0; i < 3; i++) {
        story_start(steps);
        story_plays("alice", "INVITE");
        story_steps(1);
        story_gets("alice", arrivals[i]);
        story_close();
        assert_verdict(verdicts[i]);
    }
}

static void an_optional_step_robs_no_other(void **state)
{
    (void)state;
    story_start(CALL EXPECT("'MESSAGE'", "bob", ",'optional':true") EXPECT("'MESSAGE'", "bob", ""));
    story_plays("alice", "INVITE");
    story_gets("bob", "MESSAGE");
    story_steps(2);
    story_close();
    assert_verdict("pass");
}

static void a_count_has_two_bounds(void **state)
{
    static const char *const parties[] = {"bob", "carol", "alice"};

    (void)state;
    invite_some(parties, 0);
    assert_fails("it came to none");
    invite_some(parties, 2);
    assert_verdict("pass");
    invite_some(parties, 3);
    assert_fails("it came to alice, bob, carol");
}

static void absent_blames_once_and_at_its_own_level(void **state)
{
    (void)state;
    answer_call(CALL ABSENT("'BYE'", "alice", ""), 1, "BYE");
    assert_fails("BYE");
    answer_call(CALL ABSENT("'BYE'", "alice", NOTE_LEVEL), 1, "BYE");
    assert_verdict("pass");
    assert_int_equal(story_findings(OUTCOME_NOTE, "BYE"), 1);
    answer_call(CALL ABSENT("'final'", "alice", ""), 1, "183 INVITE");
    assert_verdict("pass");
    answer_call(CALL ABSENT("'final'", "alice", ""), 1, "200 INVITE");
    assert_fails("200");
}

static void absent_sees_what_a_later_step_takes(void **state)
{
    (void)state;
    story_start(CALL ABSENT("'final'", "alice", "") EXPECT("200", "alice", ""));
    story_plays("alice", "INVITE");
    story_gets("alice", "200 INVITE");
    story_steps(2);
    story_close();
    assert_fails("200");
}

static void absent_may_overrun_into_an_expiry(void **state)
{
    (void)state;
    story_start(CALL ABSENT("'final'", "alice", TNG1("during_ms"))
                    EXPECT("480", "alice", TNG1("after_ms")));
    story_plays("alice", "INVITE");
    story_at(990);
    story_gets("alice", "480 INVITE");
    story_steps(2);
    story_close();
    assert_verdict("pass");
}

static void states_come_in_order_and_once(void **state)
{
    (void)state;
#define TIMER(to) "'kind':'timer','name':'TNG1','to':'" to "'"
    report_states(CALL STATE("'TNG1':['running','stopped']") STATE("'TNG1':null,'TNG2':null"),
                  TIMER("running"), TIMER("stopped"));
    assert_verdict("pass");
    report_states(CALL STATE("'TNG1':['running','stopped']"), TIMER("running"), TIMER("expired"));
    assert_fails("running, then expired");
    report_states(CALL STATE("'TNG1':'stopped'") STATE("'TNG1':'running'"), TIMER("running"),
                  TIMER("stopped"));
    assert_fails("no change");
    report_states(CALL STATE("'TNG1':'running'") STATE("'TNG1':null"), TIMER("running"),
                  TIMER("stopped"));
    assert_fails("stopped");
}

static void a_subject_has_a_user_and_a_role(void **state)
{
    (void)state;
#define ALERT(user) "'kind':'alert','user':'sip:" user "@x','to':'outstanding'"
    report_states(CALL STATE("'participating/alert.bob':'outstanding'"), ALERT("carol"),
                  ALERT("bob") ",'role':'participating'");
    assert_verdict("pass");
    report_states(CALL STATE("'alert.bob':'outstanding'"), ALERT("carol"),
                  ALERT("bob") ",'role':'participating'");
    assert_fails("no change");
}

static void a_check_can_refer_to_another_message(void **state)
{
    (void)state;
    answer_call(CALL EXPECT_PART("200", WARNS("'${call:header.CSeq}'"), ""), 1, "200 INVITE");
    assert_fails("warning is absent");
    answer_call(CALL EXPECT_PART("200", WARNS("{'not':'${lost:warning}'}"), ""), 1, "200 INVITE");
    assert_verdict("pass");
    assert_int_equal(story_findings(OUTCOME_NOT_REACHED, "to compare it with"), 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORY_TEST(each_check_is_a_finding_of_its_own),
        STORY_TEST(another_class_leaves_the_checks_unreached),
        STORY_TEST(a_missing_message_says_what_came_instead),
        STORY_TEST(the_form_of_a_warning_is_a_note),
        STORY_TEST(timers_are_checked_on_both_sides),
        STORY_TEST(a_reported_duration_has_no_tolerance),
        STORY_TEST(a_message_before_its_cause_is_too_early),
        STORY_TEST(a_reliable_183_may_carry_the_answer),
        STORY_TEST(an_optional_message_is_checked_if_it_comes),
        STORY_TEST(an_optional_step_robs_no_other),
        STORY_TEST(a_count_has_two_bounds),
        STORY_TEST(absent_blames_once_and_at_its_own_level),
        STORY_TEST(absent_sees_what_a_later_step_takes),
        STORY_TEST(absent_may_overrun_into_an_expiry),
        STORY_TEST(states_come_in_order_and_once),
        STORY_TEST(a_subject_has_a_user_and_a_role),
        STORY_TEST(a_check_can_refer_to_another_message),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
