#include "server/bodies/conference_info.h"

#include "common/xml.h"

#include <inttypes.h>
#include <stdlib.h>

void conference_info_add_user(struct text *users, const char *id)
{
    text_add(users, "<user entity=\"");
    xml_add_text(users, id);
    text_add(users, "\"><endpoint entity=\"");
    xml_add_text(users, id);
    text_add(users, "\"><status>connected</status></endpoint></user>");
}

void conference_info_write(struct text *out, const char *entity, uint32_t version,
                           const struct text *users)
{
    text_add(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n"
                  "<conference-info xmlns=\"urn:ietf:params:xml:ns:conference-info\" entity=\"");
    xml_add_text(out, entity);
    text_addf(out, "\" state=\"full\" version=\"%" PRIu32 "\"><users>", version);
    text_add_bytes(out, text_string(users), users->length);
    text_add(out, "</users></conference-info>\r\n");
}

bool conference_info_renumber(struct text *out, const char *bytes, size_t size, uint32_t version)
{
    xmlDoc *document = xml_read_memory(bytes, size, "conference-info", NULL);

    if (!document)
        return false;
    char *number = str_format("%" PRIu32, version);

    xmlSetProp(xmlDocGetRootElement(document), BAD_CAST "version", BAD_CAST number);
    text_add(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n");
    xml_add_element(out, xml_root(document));
    free(number);
    xmlFreeDoc(document);
    return true;
}
