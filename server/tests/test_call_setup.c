/* TS 24.379 6.3.3.3 and 6.3.5.5: from the invitations to the caller's final response. */
#include "server/tests/call_stage.h"

#include <string.h>

static void invitations_and_the_answer_have_their_mandatory_parts(void **state)
{
    (void)state;
    OPEN(.bob = USER_PRIORITY(3));
    struct fake_peer *alice = establish((struct ask){0});
    const struct sip_message *invite = fake_received(invited("bob"), "INVITE");
    const struct sip_message *ok = fake_response(alice, "INVITE");

    assert_int_equal(fake_called_count(stage.wire), 2);
    assert_string_equal(invite->uri, "sip:participating@example.org");
    assert_string_equal(sip_get(invite, "P-Asserted-Identity"), "<" PSI ">");
    assert_string_equal(sip_get(invite, "Referred-By"), "<sip:impu@example.org>");
    assert_string_equal(sip_get(invite, "P-Asserted-Service"),
                        "urn:urn-7:3gpp-service.ims.icsi.mcptt");
    assert_string_equal(sip_get(invite, "Accept-Contact"), "*;+g.3gpp.mcptt;require;explicit");
    assert_true(sip_has_feature_tag(invite, "Contact", "isfocus", NULL));
    assert_null(sip_get(invite, "Resource-Priority"));
    assert_contains(invite->body, "m=audio 40000 RTP/AVP 97");
    assert_contains(invite->body, "mc_priority=3");
    assert_contains(invite->body, "calling-group-id type=\"Normal\"><mcpttURI>" GROUP_ID);
    assert_contains(invite->body, "calling-user-id type=\"Normal\"><mcpttURI>sip:alice@");
    assert_indicators(invite, "");

    assert_outcome(alice, "200");
    assert_string_equal(sip_get(ok, "Contact"), sip_get(invite, "Contact"));
    assert_string_equal(sip_get(ok, "P-Asserted-Identity"), "<" PSI ">");
    assert_true(sip_has_token(ok, "Require", "timer"));
    assert_true(sip_has_token(ok, "Supported", "tdialog"));
    assert_contains(ok->body, "m=application 39999 udp MCPTT");
    assert_history("session", "inviting active");
    assert_history("TNG1", "");
}

static void the_last_required_answer_stops_tng1(void **state)
{
    (void)state;
    OPEN(.bob = REQUIRED, .carol = REQUIRED, .dave = REQUIRED, .alice = REQUIRED,
         .elements = TNG1("abandon"));
    struct fake_peer *alice = CALL("alice", 0);

    answer("bob", 200);
    fake_clock_advance(TNG1_MS - 1);
    assert_outcome(alice, "100");
    answer("carol", 200);
    assert_outcome(alice, "200");
    assert_history("TNG1", "running stopped");
}

static void expiry_proceeds_with_111_and_admits_a_late_answer(void **state)
{
    (void)state;
    OPEN(.bob = REQUIRED, .elements = TNG1("proceed"));
    struct fake_peer *alice = CALL("alice", 0);

    answer("bob", 180);
    answer("carol", 200);
    fake_clock_advance(TNG1_MS - 1);
    assert_outcome(alice, "100");
    fake_clock_advance(1);
    assert_outcome(alice, "200 111");
    assert_history("TNG1", "running expired");
    fake_send(alice, "ACK", NULL);
    answer("bob", 200);
    assert_int_equal(fake_count(invited("bob"), "ACK"), 1);
    assert_int_equal(fake_count(invited("bob"), "BYE"), 0);
    assert_int_equal(fake_count(alice, "MESSAGE"), 0);
}

static void policy_reminds_the_caller_after_111(void **state)
{
    (void)state;
    OPEN(.bob = REQUIRED, .elements = TNG1("proceed"));
    stage.settings.policy.missing_member_message = true;
    struct fake_peer *alice = CALL("alice", 0);

    answer("carol", 200);
    fake_clock_advance(TNG1_MS);
    fake_send(alice, "ACK", NULL);
    assert_int_equal(fake_count(alice, "MESSAGE"), 0);
    answer("bob", 200);
    assert_string_equal(fake_received(alice, "MESSAGE")->body,
                        "group call proceeded without all required group members");
    fake_send(invited("carol"), "BYE", NULL);
    assert_int_equal(fake_count(alice, "MESSAGE"), 2);
}

static void expiry_abandons_with_112_bye_and_cancel(void **state)
{
    (void)state;
    OPEN(.bob = REQUIRED, .elements = TNG1("abandon"));
    struct fake_peer *alice = CALL("alice", 0);

    answer("bob", 180);
    answer("carol", 200);
    fake_clock_advance(TNG1_MS - 1);
    assert_outcome(alice, "100");
    fake_clock_advance(1);
    assert_outcome(alice, "480 112");
    assert_int_equal(fake_count(invited("bob"), "CANCEL"), 1);
    assert_int_equal(fake_count(invited("carol"), "BYE"), 1);
    assert_history("session", "inviting released");
    assert_nothing_left();
}

static void a_required_refusal_abandons_with_its_own_status(void **state)
{
    (void)state;
    OPEN(.bob = REQUIRED, .elements = TNG1("abandon"));
    struct fake_peer *alice = CALL("alice", 0);

    answer("carol", 200);
    answer("bob", 603);
    assert_outcome(alice, "603 112");
    assert_history("TNG1", "running stopped");
    assert_nothing_left();
}

static void another_members_refusal_does_not_abandon(void **state)
{
    (void)state;
    OPEN(.bob = REQUIRED, .elements = TNG1("abandon"));
    struct fake_peer *alice = CALL("alice", 0);

    answer("carol", 486);
    answer("bob", 200);
    assert_outcome(alice, "200");
}

static void a_required_refusal_proceeds_once_the_others_have_answered(void **state)
{
    (void)state;
    OPEN(.bob = REQUIRED, .elements = TNG1("proceed"), .affiliated = "alice bob carol dave");
    struct fake_peer *alice = CALL("alice", 0);

    answer("carol", 200);
    answer("bob", 486);
    assert_outcome(alice, "100");
    assert_history("TNG1", "running");
    answer("dave", 200);
    assert_outcome(alice, "200 111");
    assert_history("TNG1", "running stopped");
}

static void a_required_member_who_refused_may_still_join(void **state)
{
    (void)state;
    OPEN(.bob = REQUIRED, .elements = TNG1("proceed"));
    struct fake_peer *alice = CALL("alice", 0);

    answer("bob", 486);
    assert_outcome(CALL("bob", 0), "200 123");
    assert_outcome(alice, "200");
}

static void a_required_member_who_affiliates_during_tng1_is_waited_for(void **state)
{
    (void)state;
    OPEN(.bob = REQUIRED, .dave = REQUIRED, .elements = TNG1("abandon"));
    struct fake_peer *alice = CALL("alice", 0);

    affiliate("dave");
    answer("bob", 200);
    assert_outcome(alice, "100");
    answer("dave", 200);
    assert_outcome(alice, "200");
    assert_history("TNG1", "running stopped");
}

static void a_required_member_is_not_displaced_during_the_wait(void **state)
{
    (void)state;
    OPEN(.bob = REQUIRED, .carol = REQUIRED, .dave = USER_PRIORITY(9),
         .elements = TNG1("abandon") MAXIMUM(3), .affiliated = "alice bob carol dave");
    stage.settings.policy.admit_higher_priority = true;
    CALL("alice", 0);
    answer("bob", 200);
    assert_outcome(CALL("dave", 0), "486 122");
    assert_int_equal(fake_count(invited("bob"), "BYE"), 0);
}

static void an_emergency_during_the_wait_overrides_the_callers_imminent_peril(void **state)
{
    (void)state;
    OPEN(.bob = REQUIRED, .elements = TNG1("proceed"));
    struct fake_peer *alice = CALL("alice", .peril = IND_TRUE);

    assert_outcome(CALL("dave", EMERGENCY), "200 123");
    fake_clock_advance(TNG1_MS);
    assert_outcome(alice, "200 111 149");
    assert_int_equal(fake_count(alice, "INFO"), 0);
    fake_send(alice, "ACK", NULL);
    assert_indicators(fake_received(alice, "INFO"), "emergency=1 peril=0");
}

static void an_answer_from_another_user_does_not_acknowledge(void **state)
{
    (void)state;
    OPEN(.bob = REQUIRED, .elements = TNG1("proceed"));
    struct fake_peer *alice = CALL("alice", 0);

    answer("carol", 200);
    answer_peer(invited("bob"), 200,
                &(struct mcptt_info){.called_party_id = "sip:eve@example.org"});
    assert_outcome(alice, "100");
    fake_clock_advance(TNG1_MS);
    assert_outcome(alice, "200 111");
}

static void tng1_may_be_infinite(void **state)
{
    (void)state;
    OPEN(.bob = REQUIRED);
    stage.settings.timers.ringing_s = 1;
    struct fake_peer *alice = CALL("alice", 0);

    answer("carol", 200);
    answer("bob", 180);
    fake_clock_advance(TNG3_MS - 1);
    assert_outcome(alice, "100");
    answer("bob", 200);
    assert_outcome(alice, "200");
    assert_history("TNG1", "running stopped");
}

static void the_ringing_limit_does_not_cut_tng1_short(void **state)
{
    (void)state;
    OPEN(.bob = REQUIRED, .elements = TNG1("proceed"), .affiliated = "alice bob carol dave");
    stage.settings.timers.ringing_s = 1;
    struct fake_peer *alice = CALL("alice", 0);

    answer("bob", 180);
    answer("carol", 200);
    answer("dave", 180);
    fake_clock_advance(TNG1_MS - 1);
    assert_int_equal(fake_count(invited("dave"), "CANCEL"), 1);
    assert_outcome(alice, "100");
    fake_clock_advance(1);
    assert_outcome(alice, "200 111");
    assert_int_equal(fake_count(invited("bob"), "CANCEL"), 0);
    fake_clock_advance(1000);
    assert_int_equal(fake_count(invited("bob"), "CANCEL"), 1);
}

static void the_caller_waits_for_the_minimum(void **state)
{
    (void)state;
    OPEN(.bob = REQUIRED, .elements = TNG1("abandon") MINIMUM_TO_START(2));
    struct fake_peer *alice = CALL("alice", 0);

    answer("bob", 200);
    assert_history("TNG1", "running stopped");
    fake_clock_advance(TNG1_MS);
    assert_outcome(alice, "100");
    answer("carol", 200);
    assert_outcome(alice, "200");
}

static void release_13_has_no_minimum(void **state)
{
    (void)state;
    OPEN(.release = 13, .elements = MINIMUM_TO_START(2));
    struct fake_peer *alice = CALL("alice", 0);

    answer("bob", 200);
    assert_outcome(alice, "200");
}

static void expiry_below_the_minimum_defers_the_action(void **state)
{
    (void)state;
    OPEN(.bob = REQUIRED, .elements = TNG1("abandon") MINIMUM_TO_START(1));
    struct fake_peer *alice = CALL("alice", 0);

    fake_clock_advance(TNG1_MS);
    answer_unconfirmed("carol");
    assert_outcome(alice, "100");
    answer("carol", 200);
    assert_outcome(alice, "480 112");
}

static void an_unreachable_minimum_relays_the_failure(void **state)
{
    (void)state;
    OPEN(.elements = MINIMUM_TO_START(2));
    struct fake_peer *alice = CALL("alice", 0);

    answer("bob", 200);
    answer("carol", 486);
    assert_outcome(alice, "486");
    assert_nothing_left();
}

static void the_best_failure_is_relayed(void **state)
{
    (void)state;
    static const struct {
        int bob, carol;
        const char *outcome;
    } rows[] = {{486, 603, "603"}, {500, 486, "486"}, {486, 404, "486"},
                {503, 503, "500"}, {302, 500, "480"}, {407, 500, "480"}};

    OPEN(0);
    for (size_t i = 0; i < ARRAY_LEN(rows); i++) {
        struct fake_peer *alice = CALL("alice", 0);

        answer("bob", rows[i].bob);
        assert_outcome(alice, "100");
        answer("carol", rows[i].carol);
        assert_outcome(alice, rows[i].outcome);
    }
    assert_nothing_left();
}

static void an_answer_without_speech_is_a_refusal(void **state)
{
    (void)state;
    OPEN(.affiliated = "alice bob");
    struct fake_peer *alice = CALL("alice", 0);

    fake_respond(invited("bob"), "INVITE", 200, NULL);
    assert_outcome(alice, "488");
    assert_nothing_left();
}

static void a_lone_caller_is_answered_unless_there_is_a_minimum(void **state)
{
    (void)state;
    OPEN(.affiliated = "alice", .elements = MINIMUM_TO_START(1));
    assert_outcome(CALL("alice", 0), "480");
    stage_reload((struct stage_group){0});
    assert_outcome(CALL("alice", 0), "200");
}

static void an_unconfirmed_183_brings_the_early_200(void **state)
{
    (void)state;
    OPEN(0);
    struct fake_peer *alice = CALL("alice", 0);

    answer("carol", 183);
    assert_outcome(alice, "100");
    answer_unconfirmed("bob");
    assert_int_equal(fake_count(invited("bob"), "PRACK"), 1);
    assert_outcome(alice, "200");
    assert_string_equal(sip_get(fake_response(alice, "INVITE"), "P-Answer-State"), "Unconfirmed");

    fake_send(alice, "ACK", NULL);
    answer("bob", 480);
    assert_int_equal(fake_count(alice, "BYE"), 0);
    answer("carol", 480);
    assert_int_equal(fake_count(alice, "BYE"), 1);
    assert_nothing_left();
}

static void no_early_200_without_buffering(void **state)
{
    (void)state;
    OPEN(0);
    stage.settings.policy.media_buffering = false;
    struct fake_peer *alice = CALL("alice", 0);

    answer_unconfirmed("bob");
    assert_outcome(alice, "100");
    answer("bob", 200);
    assert_outcome(alice, "200");
    assert_null(sip_get(fake_response(alice, "INVITE"), "P-Answer-State"));
}

static void no_early_200_while_tng1_runs(void **state)
{
    (void)state;
    OPEN(.bob = REQUIRED, .elements = TNG1("proceed"));
    struct fake_peer *alice = CALL("alice", 0);

    answer_unconfirmed("bob");
    assert_outcome(alice, "100");
}

static void a_large_group_invites_required_members_first_and_gives_122(void **state)
{
    (void)state;
    OPEN(.dave = REQUIRED, .elements = MAXIMUM(3), .affiliated = "alice bob carol dave");
    struct fake_peer *alice = CALL("alice", 0);

    assert_int_equal(fake_called_count(stage.wire), 2);
    assert_null(invited("carol"));
    answer("dave", 200);
    assert_outcome(alice, "200 122");
    answer("bob", 486);
    assert_non_null(invited("carol"));
}

static void a_replacement_is_a_matter_of_policy(void **state)
{
    (void)state;
    OPEN(.elements = MAXIMUM(2));
    stage.settings.policy.invite_replacement = false;
    struct fake_peer *alice = CALL("alice", 0);

    answer("bob", 486);
    assert_null(invited("carol"));
    assert_outcome(alice, "486");
}

static void a_members_warning_reaches_the_caller(void **state)
{
    (void)state;
    struct sip_message ringing = {0};

    OPEN(0);
    struct fake_peer *alice = CALL("alice", 0);

    sip_add_warning(&ringing, "example.org", "199 something");
    fake_respond(invited("bob"), "INVITE", 180, &ringing);
    fake_respond(invited("carol"), "INVITE", 180, &ringing);
    sip_message_free(&ringing);
    answer("bob", 200);
    assert_outcome(alice, "200 199");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STAGE_TEST(invitations_and_the_answer_have_their_mandatory_parts),
        STAGE_TEST(the_last_required_answer_stops_tng1),
        STAGE_TEST(expiry_proceeds_with_111_and_admits_a_late_answer),
        STAGE_TEST(policy_reminds_the_caller_after_111),
        STAGE_TEST(expiry_abandons_with_112_bye_and_cancel),
        STAGE_TEST(a_required_refusal_abandons_with_its_own_status),
        STAGE_TEST(another_members_refusal_does_not_abandon),
        STAGE_TEST(a_required_refusal_proceeds_once_the_others_have_answered),
        STAGE_TEST(a_required_member_who_refused_may_still_join),
        STAGE_TEST(a_required_member_who_affiliates_during_tng1_is_waited_for),
        STAGE_TEST(a_required_member_is_not_displaced_during_the_wait),
        STAGE_TEST(an_emergency_during_the_wait_overrides_the_callers_imminent_peril),
        STAGE_TEST(an_answer_from_another_user_does_not_acknowledge),
        STAGE_TEST(tng1_may_be_infinite),
        STAGE_TEST(the_ringing_limit_does_not_cut_tng1_short),
        STAGE_TEST(the_caller_waits_for_the_minimum),
        STAGE_TEST(release_13_has_no_minimum),
        STAGE_TEST(expiry_below_the_minimum_defers_the_action),
        STAGE_TEST(an_unreachable_minimum_relays_the_failure),
        STAGE_TEST(the_best_failure_is_relayed),
        STAGE_TEST(an_answer_without_speech_is_a_refusal),
        STAGE_TEST(a_lone_caller_is_answered_unless_there_is_a_minimum),
        STAGE_TEST(an_unconfirmed_183_brings_the_early_200),
        STAGE_TEST(no_early_200_without_buffering),
        STAGE_TEST(no_early_200_while_tng1_runs),
        STAGE_TEST(a_large_group_invites_required_members_first_and_gives_122),
        STAGE_TEST(a_replacement_is_a_matter_of_policy),
        STAGE_TEST(a_members_warning_reaches_the_caller),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
