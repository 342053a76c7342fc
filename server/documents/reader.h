/*
 * Reads typed values out of one document, and reports faults with their line. It notes what was
 * looked for, so that it can warn of the elements that nearly matched. Private to this folder.
 */
#ifndef SERVER_DOCUMENTS_READER_H
#define SERVER_DOCUMENTS_READER_H

#include "common/xml.h"
#include "server/documents/types.h"

#define LIST_SERVICE_NS "urn:oma:xml:poc:list-service"
#define PROFILE_NS "urn:3gpp:mcptt:user-profile:1.0"
#define SERVICE_CONFIG_NS "urn:3gpp:ns:mcpttServiceConfig:1.0"

struct reader {
    const char *name;
    struct document_report *report;
    xmlDoc *document;
    const xmlNode *root;
    bool failed;
    struct lookup *lookups;
    size_t lookup_count, lookup_capacity;
};

/* Returns whether it is XML. Call reader_close either way. */
bool reader_open(struct reader *reader, const char *bytes, size_t size, const char *name,
                 struct document_report *report);
/* Warns of what was passed over, and returns whether there was no error. */
bool reader_close(struct reader *reader);
/* Reports an error unless the root element is this. */
bool reader_expect_root(struct reader *reader, const char *ns, const char *name);

void reader_error(struct reader *reader, const xmlNode *node, const char *format, ...)
    PRINTF_LIKE(3, 4);
void reader_warning(struct reader *reader, const xmlNode *node, const char *format, ...)
    PRINTF_LIKE(3, 4);

/* As xml_child and xml_next. ns and name must outlive the reader. */
const xmlNode *reader_child(struct reader *reader, const xmlNode *parent, const char *ns,
                            const char *name);
const xmlNode *reader_next(const xmlNode *node);

/* NOLINTBEGIN(bugprone-macro-parentheses): the argument is a name */
#define READER_FOREACH(child, reader, parent, ns, name)                                            \
    for (const xmlNode *child = reader_child(reader, parent, ns, name); child;                     \
         child = reader_next(child))
/* NOLINTEND(bugprone-macro-parentheses) */

/* For a NULL node these give the fallback, false or NULL. */
bool reader_boolean(struct reader *reader, const xmlNode *node, bool fallback);
/* An empty element whose presence means yes. */
bool reader_flag(struct reader *reader, const xmlNode *node);
uint32_t reader_number(struct reader *reader, const xmlNode *node, uint32_t min, uint32_t max,
                       uint32_t fallback);
int64_t reader_duration(struct reader *reader, const xmlNode *node, int64_t fallback);
/* From an attribute, or for NULL from the text; it must be there. The caller frees it. */
char *reader_uri(struct reader *reader, const xmlNode *node, const char *attribute);

/* Reads an xs:nonNegativeInteger; one beyond UINT32_MAX gives that. */
bool reader_parse_number(const char *text, uint32_t *number);

/* Takes over the URI, unless it is NULL. */
void uri_list_add(struct uri_list *list, char *uri);
void uri_list_free(struct uri_list *list);

/* The readers of each kind. They return something even if the reader has failed, or NULL. */
struct service_config;
const struct group *group_read(struct reader *reader);
const struct user_profile *profile_read(struct reader *reader);
void service_config_read(struct reader *reader, struct service_config *config);

#endif
