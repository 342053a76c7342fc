#include "server/mcptt/release.h"

static const struct release_rules release_13 = {
    .controlling_sends_109 = true,
    .alert_survives_refusal = true,
    .chat_sends_106 = true,
    .chat_affiliates_before_media = true,
};

static const struct release_rules release_16 = {
    .validates_indicators = true,
    .group_authorises_peril = true,
    .priority_call_affiliates = true,
    .checks_affiliated_members = true,
    .has_minimum_to_start = true,
    .may_displace_participant = true,
    .refuses_by_info = true,
    .chat_has_maximum = true,
};

const struct release_rules *release_rules(unsigned release)
{
    return release == 13 ? &release_13 : &release_16;
}
