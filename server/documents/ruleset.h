/* The common-policy rules (RFC 4745) of a group document or a profile. Private to this folder. */
#ifndef SERVER_DOCUMENTS_RULESET_H
#define SERVER_DOCUMENTS_RULESET_H

#include "common/vec.h"
#include "server/documents/reader.h"

struct rule_action {
    const char *ns, *name;
};

struct ruleset {
    struct vec rules;
};

/* Reads the ruleset child of parent. An action's place in the table is its bit in the rights. */
void ruleset_read(struct ruleset *ruleset, struct reader *reader, const xmlNode *parent,
                  const struct rule_action *actions, size_t action_count);
/* What all the matching rules grant together to a member of the list, or the profile's owner. */
uint32_t ruleset_rights(const struct ruleset *ruleset, const char *user_id);
void ruleset_free(struct ruleset *ruleset);

#endif
