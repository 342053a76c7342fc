/* TS 24.379 6.3.3.1.13: the conditions in the user profile. */
#include "common/mem.h"
#include "common/tests/cmocka_all.h"
#include "server/documents/store.h"
#include "server/mcptt/authorisation.h"

#define FIRE "sip:fire@example.org"
#define MEDIC "sip:medic@example.org"

static const struct {
    enum priority_action action;
    const char *right;
    const char *target_open, *target_close; /* empty for an action without a target */
} rows[] = {
    {ACTION_ALERT, "activate-emergency-alert", "<EmergencyAlert>", "</EmergencyAlert>"},
    {ACTION_EMERGENCY_CALL, "emergency-group-call", "<EmergencyCall><MCPTTGroupInitiation>",
     "</MCPTTGroupInitiation></EmergencyCall>"},
    {ACTION_IMMINENT_PERIL_CALL, "imminent-peril-call", "<ImminentPerilCall><MCPTTGroupInitiation>",
     "</MCPTTGroupInitiation></ImminentPerilCall>"},
    {ACTION_CANCEL_ALERT, "cancel-emergency-alert", "", ""},
    {ACTION_CANCEL_EMERGENCY, "cancel-group-emergency", "", ""},
    {ACTION_CANCEL_IMMINENT_PERIL, "cancel-imminent-peril", "", ""},
};

/* A profile with the right of one row, and a target of FIRE for the action of another. */
static bool authorises(size_t right, size_t row, const char *entry_info, const char *group)
{
    struct store *store = store_new();
    struct document_report report = {0};
    struct text xml = {0};

    text_add(&xml, "<mcptt-user-profile xmlns='urn:3gpp:mcptt:user-profile:1.0'"
                   " xmlns:cp='urn:ietf:params:xml:ns:common-policy' user-profile-index='1'"
                   " XUI-URI='sip:alice@example.org'><Common><MCPTT-group-call>");
    if (entry_info && *rows[row].target_open)
        text_addf(&xml, "%s<entry entry-info='%s'><uri-entry>" FIRE "</uri-entry></entry>%s",
                  rows[row].target_open, entry_info, rows[row].target_close);
    text_addf(&xml,
              "</MCPTT-group-call></Common><cp:ruleset><cp:rule id='a'><cp:actions>"
              "<allow-%s>true</allow-%s></cp:actions></cp:rule></cp:ruleset></mcptt-user-profile>",
              rows[right].right, rows[right].right);

    assert_true(store_add(store, xml.data, xml.length, "test", &report));

    const struct user_profile *profile = store_profile(store, "sip:alice@example.org");

    assert_non_null(profile);
    bool authorised = profile_authorises(profile, group, rows[row].action);

    store_free(store);
    text_free(&report.text);
    text_free(&xml);
    return authorised;
}

static void each_action_needs_its_own_right(void **state)
{
    (void)state;
    for (size_t row = 0; row < ARRAY_LEN(rows); row++) {
        assert_false(profile_authorises(NULL, FIRE, rows[row].action));
        for (size_t right = 0; right < ARRAY_LEN(rows); right++)
            assert_int_equal(authorises(right, row, "DedicatedGroup", FIRE), right == row);
    }
}

static void only_cancellations_ignore_the_target(void **state)
{
    (void)state;
    for (size_t row = 0; row < ARRAY_LEN(rows); row++) {
        bool is_cancellation = !*rows[row].target_open;

        assert_int_equal(authorises(row, row, "DedicatedGroup", MEDIC), is_cancellation);
        assert_int_equal(authorises(row, row, NULL, FIRE), is_cancellation);
        assert_true(authorises(row, row, "UseCurrentlySelectedGroup", MEDIC));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_action_needs_its_own_right),
        cmocka_unit_test(only_cancellations_ignore_the_target),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
