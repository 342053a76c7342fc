#include "server/documents/service_config.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "server/documents/reader.h"

const struct service_config service_config_defaults = {
    .tng2_ms = DURATION_NONE,
    .private_emergency_timeout_ms = DURATION_NONE,
    .private_max_with_floor_ms = DURATION_NONE,
    .private_max_without_floor_ms = DURATION_NONE,
    .max_queued_ms = DURATION_NONE,
    .private_hang_time_ms = 30000,
    .t1_ms = 4000,
    .t2_ms = 30000,
    .t3_ms = 3000,
    .t7_ms = 1000,
    .t8_ms = 1000,
    .t20_ms = 1000,
    .t55_ms = 2000,
    .t56_ms = 2000,
    .c7 = 10,
    .c20 = 3,
    .c55 = 3,
    .c56 = 3,
    .priority_levels = 4,
    .queue_depth = 10,
    .confidentiality_protection = true,
    .integrity_protection = true,
    .protect_signalling_between_servers = true,
    .protect_floor_control_between_servers = true,
    .emergency_priority = "mcpttp.15",
    .imminent_peril_priority = "mcpttp.8",
    .normal_priority = "mcpttp.0",
};

static const xmlNode *child(struct reader *reader, const xmlNode *parent, const char *name)
{
    return reader_child(reader, parent, SERVICE_CONFIG_NS, name);
}

static void set_duration(int64_t *ms, struct reader *reader, const xmlNode *parent,
                         const char *name)
{
    *ms = reader_duration(reader, child(reader, parent, name), *ms);
}

static void set_count(uint32_t *count, struct reader *reader, const xmlNode *parent,
                      const char *name)
{
    *count = reader_number(reader, child(reader, parent, name), 0, UINT16_MAX, *count);
}

static void set_switch(bool *value, struct reader *reader, const xmlNode *parent, const char *name)
{
    *value = reader_boolean(reader, child(reader, parent, name), *value);
}

/* RFC 4412 3.1: token-nodot. */
static bool is_priority_token(const char *text)
{
    if (!text || !*text)
        return false;
    while (*text && (isalnum((unsigned char)*text) || strchr("-!%*_+`'~", *text)))
        text++;
    return !*text;
}

static void set_priority(char *value, struct reader *reader, const xmlNode *parent,
                         const char *name)
{
    const xmlNode *node = child(reader, parent, name);
    char *space = xml_text(child(reader, node, "resource-priority-namespace"));
    char *level = xml_text(child(reader, node, "resource-priority-priority"));

    if (node &&
        (!is_priority_token(space) || !is_priority_token(level) ||
         snprintf(value, RESOURCE_PRIORITY_SIZE, "%s.%s", space, level) >= RESOURCE_PRIORITY_SIZE))
        reader_error(reader, node,
                     "<%s> needs a <resource-priority-namespace> such as mcpttp and a "
                     "<resource-priority-priority> such as 15",
                     name);
    free(space);
    free(level);
}

static void read_calls(struct service_config *config, struct reader *reader, const xmlNode *network)
{
    const xmlNode *emergency = child(reader, network, "emergency-call");
    const xmlNode *calls = child(reader, network, "private-call");

    set_duration(&config->tng2_ms, reader, emergency, "group-time-limit");
    set_duration(&config->private_emergency_timeout_ms, reader, emergency,
                 "private-cancel-timeout");
    set_duration(&config->private_hang_time_ms, reader, calls, "hang-time");
    set_duration(&config->private_max_with_floor_ms, reader, calls,
                 "max-duration-with-floor-control");
    set_duration(&config->private_max_without_floor_ms, reader, calls,
                 "max-duration-without-floor-control");
    set_priority(config->emergency_priority, reader, network, "emergency-resource-priority");
    set_priority(config->imminent_peril_priority, reader, network,
                 "imminent-peril-resource-priority");
    set_priority(config->normal_priority, reader, network, "normal-resource-priority");
}

static void read_floor_control(struct service_config *config, struct reader *reader,
                               const xmlNode *network)
{
    const xmlNode *queue = child(reader, network, "floor-control-queue");
    const xmlNode *timers = child(reader, network, "fc-timers-counters");

    config->priority_levels =
        reader_number(reader, child(reader, network, "num-levels-priority-hierarchy"), 4, 256,
                      config->priority_levels);
    set_count(&config->queue_depth, reader, queue, "depth");
    set_duration(&config->max_queued_ms, reader, queue, "max-user-request-time");
    set_duration(&config->t2_ms, reader, child(reader, network, "transmit-time"), "time-limit");
    set_duration(&config->t1_ms, reader, timers, "T1-end-of-rtp-media");
    set_duration(&config->t3_ms, reader, timers, "T3-stop-talking-grace");
    set_duration(&config->t7_ms, reader, timers, "T7-floor-idle");
    set_duration(&config->t8_ms, reader, timers, "T8-floor-revoke");
    set_duration(&config->t20_ms, reader, timers, "T20-floor-granted");
    set_duration(&config->t55_ms, reader, timers, "T55-connect");
    set_duration(&config->t56_ms, reader, timers, "T56-disconnect");
    set_count(&config->c7, reader, timers, "C7-floor-idle");
    set_count(&config->c20, reader, timers, "C20-floor-granted");
    set_count(&config->c55, reader, timers, "C55-connect");
    set_count(&config->c56, reader, timers, "C56-disconnect");
}

static void read_protection(struct service_config *config, struct reader *reader,
                            const xmlNode *network)
{
    const xmlNode *signalling = child(reader, network, "signalling-protection");
    const xmlNode *servers = child(reader, network, "protection-between-mcptt-servers");

    set_switch(&config->confidentiality_protection, reader, signalling,
               "confidentiality-protection");
    set_switch(&config->integrity_protection, reader, signalling, "integrity-protection");
    set_switch(&config->protect_signalling_between_servers, reader, servers,
               "allow-signalling-protection");
    set_switch(&config->protect_floor_control_between_servers, reader, servers,
               "allow-floor-control-protection");
}

void service_config_read(struct reader *reader, struct service_config *config)
{
    *config = service_config_defaults;
    if (!reader_expect_root(reader, SERVICE_CONFIG_NS, "service-configuration-info"))
        return;
    const xmlNode *parameters = child(reader, reader->root, "service-configuration-params");
    const xmlNode *network = child(reader, parameters, "on-network");

    read_calls(config, reader, network);
    read_floor_control(config, reader, network);
    read_protection(config, reader, network);
}
