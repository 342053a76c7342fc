#include "server/bodies/poc_settings.h"

#include "common/xml.h"

#include <ctype.h>
#include <stdlib.h>

static const xmlNode *entity_of(const xmlNode *root, const char *client_id)
{
    XML_FOREACH (entity, root, NULL, "entity") {
        char *id = xml_attribute(entity, "id");
        bool found = str_is(id, client_id);

        free(id);
        if (found)
            return entity;
    }
    return xml_child(root, NULL, "entity");
}

static bool read_answer_mode(struct poc_settings *settings, const xmlNode *entity)
{
    const xmlNode *node = xml_child(xml_child(entity, NULL, "am-settings"), NULL, "answer-mode");
    char *text = xml_text(node);

    settings->answer_mode = str_is(text, "automatic") ? ANSWER_MODE_AUTOMATIC
                            : str_is(text, "manual")  ? ANSWER_MODE_MANUAL
                                                      : ANSWER_MODE_UNKNOWN;
    free(text);
    return !node || settings->answer_mode != ANSWER_MODE_UNKNOWN;
}

static bool read_profile_index(struct poc_settings *settings, const xmlNode *entity)
{
    const xmlNode *node = xml_child(xml_child(entity, NULL, "selected-user-profile-index"), NULL,
                                    "user-profile-index");

    if (!node)
        return true;
    char *text = xml_text(node), *end;
    unsigned long long index = strtoull(text, &end, 10);

    settings->has_profile_index = isdigit((unsigned char)*text) && !*end && index <= UINT32_MAX;
    settings->profile_index = (uint32_t)index;
    free(text);
    return settings->has_profile_index;
}

bool poc_settings_parse(struct poc_settings *settings, const char *bytes, size_t size,
                        const char *client_id)
{
    xmlDoc *document = xml_read_memory(bytes, size, NULL, NULL);
    const xmlNode *root = xml_root(document);
    const xmlNode *entity = entity_of(root, client_id);

    *settings = (struct poc_settings){0};
    bool good = xml_is(root, NULL, "poc-settings") && read_answer_mode(settings, entity) &&
                read_profile_index(settings, entity);

    xmlFreeDoc(document);
    return good;
}
