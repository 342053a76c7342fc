#ifndef SERVER_TESTS_CALL_STAGE_DOCUMENTS_H
#define SERVER_TESTS_CALL_STAGE_DOCUMENTS_H

#include "server/tests/call_stage.h"

/* The group, its members' profiles and the service configuration. */
struct store *stage_documents(const struct stage_group *group);

#endif
