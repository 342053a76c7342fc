#include "server/bodies/conference_info.h"

#include "common/xml.h"

#include <inttypes.h>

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
