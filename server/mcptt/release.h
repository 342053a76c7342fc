/* Every difference between Release 13 and Release 16. No other code tests the number. */
#ifndef SERVER_MCPTT_RELEASE_H
#define SERVER_MCPTT_RELEASE_H

#include <stdbool.h>

struct release_rules {
    /* 10.1.1.4.2: the controlling function itself refuses with 109. */
    bool controlling_sends_109;
    /* 6.3.3.1.17: warning 150. */
    bool validates_indicators;
    /* 6.3.3.1.13.5: the group document must allow imminent peril too. */
    bool group_authorises_peril;
    /* 10.1.1.4.2 steps 14c and 15e. */
    bool priority_call_affiliates;
    /* 10.1.1.4.2 step 14 g) i), and 6.3.8.1. */
    bool checks_affiliated_members;
    /* 6.3.3.3. */
    bool has_minimum_to_start;
    /* 10.1.1.4.2 step 15 d) i). */
    bool may_displace_participant;
    /* A partial refusal goes by warning 149 and INFO; otherwise in the body of the 200. */
    bool refuses_by_info;
    /* 6.3.3.1.14: an alert is raised or cancelled even if the rest of its request is refused. */
    bool alert_survives_refusal;
    /* 10.1.2.4.1.1 step 3: 106, where later releases have 116 and 120. */
    bool chat_sends_106;
    /* 10.1.2.4.1.1 step 7 comes before step 9. */
    bool chat_affiliates_before_media;
    /* 10.1.2.4.1.1: 486 with warning 122. */
    bool chat_has_maximum;
};

/* release is 13 or 16. */
const struct release_rules *release_rules(unsigned release);

#endif
