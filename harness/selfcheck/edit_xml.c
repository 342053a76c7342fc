/* Changes to XML bodies, by XPath. */
#include <stdlib.h>
#include <string.h>

#include <libxml/xpath.h>

#include "common/mem.h"
#include "common/xml.h"
#include "harness/selfcheck/edit.h"
#include "harness/wire/content.h"

char *edit_xml_text(xmlDoc *document, bool indented)
{
    xmlChar *markup = NULL;
    int size = 0;

    xmlDocDumpFormatMemoryEnc(document, &markup, &size, "UTF-8", indented);

    char *text = str_copy(markup ? (const char *)markup : "");

    xmlFree(markup);
    return text;
}

/* The steps of a location path, with their predicates. */
static void split_path(const char *path, struct vec *steps)
{
    const char *start = path;
    int depth = 0;

    for (const char *at = path;; at++) {
        depth += (*at == '[') - (*at == ']');
        if (*at && (*at != '/' || depth))
            continue;
        if (at > start)
            vec_add(steps, mem_copy(start, (size_t)(at - start)));
        if (!*at)
            return;
        start = at + 1;
    }
}

/* Of the predicates, only [@NAME='VALUE'] is made true. */
static xmlNode *add_element(xmlNode *parent, const char *step)
{
    char *copy = str_copy(step), *rest = copy;
    xmlNode *node = xmlNewChild(parent, NULL, (const xmlChar *)strsep(&rest, "["), NULL);

    if (str_starts(rest, "@") && strstr(rest, "='")) {
        const char *name = strsep(&rest, "=") + 1;

        rest++;
        xmlSetProp(node, (const xmlChar *)name, (const xmlChar *)strsep(&rest, "'"));
    }
    free(copy);
    return node;
}

static void build(xmlNode *node, const struct vec *steps, const char *value)
{
    VEC_FOREACH (const char, step, steps) {
        if (*step == '@') {
            xmlSetProp(node, (const xmlChar *)step + 1, (const xmlChar *)value);
            return;
        }

        const xmlNode *known =
            step_at + 1 < steps->count && !str_starts(steps->items[step_at + 1], "@")
                ? xml_child(node, NULL, step)
                : NULL;

        if (step_at || !str_is(xml_name(node), step))
            node = known ? (xmlNode *)known : add_element(node, step);
    }
    xmlNodeAddContent(node, (const xmlChar *)value);
}

static void remove_found(xmlDoc *document, const char *xpath)
{
    xmlXPathContext *context = xmlXPathNewContext(document);
    xmlXPathObject *result = xmlXPathNodeEval((xmlNode *)document, (const xmlChar *)xpath, context);
    const xmlNodeSet *set = result && result->type == XPATH_NODESET ? result->nodesetval : NULL;
    struct vec found = {0};

    for (int i = set ? set->nodeNr : 0; i--;)
        if (set->nodeTab[i]->type != XML_NAMESPACE_DECL &&
            set->nodeTab[i]->type != XML_DOCUMENT_NODE && set->nodeTab[i] != xml_root(document))
            vec_add(&found, set->nodeTab[i]);
    xmlXPathFreeObject(result);
    xmlXPathFreeContext(context);
    VEC_FOREACH (xmlNode, node, &found) {
        xmlUnlinkNode(node);
        xmlFreeNode(node);
    }
    vec_free(&found, NULL);
}

void edit_xml(struct draft *draft, const char *type, const char *xpath, const char *path,
              const struct vec *values)
{
    const struct draft_part *part = draft_part(draft, type);
    struct vec steps = {0};

    split_path(path, &steps);

    const char *first = steps.count && !str_starts(path, "//") ? steps.items[0] : "root";
    char *markup =
        part ? str_copy(part->data) : str_format("<%.*s/>", (int)strcspn(first, "["), first);
    struct body body = {.type = type, .data = markup, .size = strlen(markup)};
    xmlDoc *document = body_plain_xml(&body);

    if (document) {
        remove_found(document, xpath);
        VEC_FOREACH (const char, value, values)
            build(xmlDocGetRootElement(document), &steps, value);
        draft_set_part(draft, type, edit_xml_text(document, false));
    }
    xmlFreeDoc(body.plain);
    xmlFreeDoc(body.xml);
    free(body.xml_error);
    free(markup);
    vec_free(&steps, free);
}
