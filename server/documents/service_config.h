/* The service configuration (TS 24.484 8.4): a plain value, so copy what must outlast a reload. */
#ifndef SERVER_DOCUMENTS_SERVICE_CONFIG_H
#define SERVER_DOCUMENTS_SERVICE_CONFIG_H

#include "server/documents/types.h"

enum {
    RESOURCE_PRIORITY_SIZE = 48
};

struct service_config {
    /* Each of these may be DURATION_NONE. */
    int64_t tng2_ms;
    int64_t private_emergency_timeout_ms;
    int64_t private_max_with_floor_ms;
    int64_t private_max_without_floor_ms;
    int64_t max_queued_ms;

    /* TS 24.380 clause 11. */
    int64_t private_hang_time_ms; /* T4 of a private call */
    int64_t t1_ms, t2_ms, t3_ms, t7_ms, t8_ms, t20_ms, t55_ms, t56_ms;
    uint32_t c7, c20, c55, c56;
    uint32_t priority_levels;
    uint32_t queue_depth;

    bool confidentiality_protection;
    bool integrity_protection;
    bool protect_signalling_between_servers;
    bool protect_floor_control_between_servers;

    /* Resource-Priority header values, such as mcpttp.15. */
    char emergency_priority[RESOURCE_PRIORITY_SIZE];
    char imminent_peril_priority[RESOURCE_PRIORITY_SIZE];
    char normal_priority[RESOURCE_PRIORITY_SIZE];
};

/* For what a document leaves out, and when there is no document. */
extern const struct service_config service_config_defaults;

#endif
