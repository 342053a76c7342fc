#include "server/bodies/floor_request.h"

#include "common/xml.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

static bool read_number(const xmlNode *node, uint32_t most, uint32_t *number)
{
    char *text = xml_text(node);
    char *end = NULL;
    unsigned long long value = text && isdigit((unsigned char)*text) ? strtoull(text, &end, 10) : 0;
    bool good = !node || (end && !*end && value <= most);

    *number = (uint32_t)value;
    free(text);
    return good;
}

static bool read_text(const xmlNode *node, char *room, size_t size)
{
    const xmlNode *wrapped = xml_child(node, NULL, NULL);
    char *text = xml_text(wrapped ? wrapped : node);
    bool fits = !text || strlen(text) < size;

    if (text && fits)
        memcpy(room, text, strlen(text) + 1);
    free(text);
    return fits;
}

static bool read_track(struct floor_request_body *request, const xmlNode *track)
{
    char *queueing = xml_text(xml_child(track, NULL, "queueing-capability"));
    bool good = !queueing || xml_parse_boolean(queueing, &request->queueing);

    free(queueing);
    XML_FOREACH (node, track, NULL, "floor-participant-reference")
        good = good && request->reference_count < FLOOR_REQUEST_MAX_REFERENCES &&
               read_number(node, UINT32_MAX, &request->references[request->reference_count++]);
    return good && read_text(xml_child(track, NULL, "participant-type"), request->participant_type,
                             sizeof request->participant_type);
}

bool floor_request_parse(struct floor_request_body *request, const char *bytes, size_t size)
{
    xmlDoc *document = xml_read_memory(bytes, size, NULL, NULL);
    const xmlNode *root = xml_root(document);
    uint32_t priority = 0;

    *request = (struct floor_request_body){0};

    bool good = xml_is(root, NULL, "mcptt-floor-request") &&
                read_number(xml_child(root, NULL, "ssrc"), UINT32_MAX, &request->ssrc) &&
                read_number(xml_child(root, NULL, "floor-priority"), UINT8_MAX, &priority) &&
                read_text(xml_child(root, NULL, "user-id"), request->user, sizeof request->user) &&
                read_track(request, xml_child(root, NULL, "track-info"));

    request->priority = (uint8_t)priority;
    xmlFreeDoc(document);
    return good;
}
