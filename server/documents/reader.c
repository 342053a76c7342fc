#include "server/documents/reader.h"

#include <stdlib.h>
#include <strings.h>

#include "common/mem.h"
#include "common/spelling.h"

struct lookup {
    const xmlNode *parent;
    const char *ns, *name;
};

bool reader_open(struct reader *reader, const char *bytes, size_t size, const char *name,
                 struct document_report *report)
{
    char *error = NULL;

    *reader = (struct reader){.name = name, .report = report};
    reader->document = xml_read_memory(bytes, size, "", &error);
    reader->root = xml_root(reader->document);
    if (reader->document)
        return true;
    char *cause;
    const long line = strtol(error + 1, &cause, 10); /* the error is ":LINE: cause" */

    text_addf(&report->text, "%s:%ld: error%s\n", name, line, cause);
    report->errors++;
    reader->failed = true;
    free(error);
    return false;
}

PRINTF_LIKE(4, 0)
static void add_line(struct reader *reader, const xmlNode *node, const char *severity,
                     const char *format, va_list arguments)
{
    struct text *text = &reader->report->text;

    text_addf(text, "%s:%ld: %s: ", reader->name, xml_line(node), severity);
    const size_t start = text->length;

    text_vaddf(text, format, arguments);
    for (size_t i = start; i < text->length; i++) /* a quoted value may span lines */
        if ((unsigned char)text->data[i] < ' ')
            text->data[i] = ' ';
    text_add(text, "\n");
}

void reader_error(struct reader *reader, const xmlNode *node, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    add_line(reader, node, "error", format, arguments);
    va_end(arguments);
    reader->report->errors++;
    reader->failed = true;
}

void reader_warning(struct reader *reader, const xmlNode *node, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    add_line(reader, node, "warning", format, arguments);
    va_end(arguments);
    reader->report->warnings++;
}

bool reader_expect_root(struct reader *reader, const char *ns, const char *name)
{
    if (xml_is(reader->root, ns, name))
        return true;
    reader_error(reader, reader->root, "the root element must be <%s> in the namespace %s", name,
                 ns);
    return false;
}

/* libxml2 leaves _private to the application. */
static const xmlNode *mark_read(const xmlNode *node)
{
    if (node)
        ((xmlNode *)node)->_private = node->doc;
    return node;
}

const xmlNode *reader_child(struct reader *reader, const xmlNode *parent, const char *ns,
                            const char *name)
{
    if (!parent)
        return NULL;
    if (reader->lookup_count == reader->lookup_capacity) {
        reader->lookup_capacity = 2 * reader->lookup_capacity + 128;
        reader->lookups =
            mem_resize(reader->lookups, reader->lookup_capacity, sizeof(*reader->lookups));
    }
    reader->lookups[reader->lookup_count++] = (struct lookup){parent, ns, name};
    return mark_read(xml_child(parent, ns, name));
}

const xmlNode *reader_next(const xmlNode *node)
{
    return mark_read(xml_next(node, xml_namespace(node), xml_name(node)));
}

/* Returns whether the element, which was not read, looks meant for this lookup. */
static bool warn_of_near_miss(struct reader *reader, const struct lookup *lookup,
                              const xmlNode *node)
{
    const char *name = xml_name(node);
    struct spelling spelling = {.typed = name};

    /* Many on-network elements have an off-network twin. */
    if (strncasecmp(name, "off", 3) == 0)
        return false;
    spelling_consider(&spelling, lookup->name);
    if (!spelling.best)
        return false;
    if (xml_is(node, lookup->ns, lookup->name))
        reader_warning(reader, node, "<%s> is repeated; only the first is read", name);
    else if (str_is(name, lookup->name))
        reader_warning(reader, node, "<%s> is ignored: it belongs in the namespace %s", name,
                       lookup->ns);
    else
        reader_warning(reader, node, "<%s> is ignored; did you mean <%s>?", name, lookup->name);
    return true;
}

bool reader_close(struct reader *reader)
{
    for (size_t i = 0; i < reader->lookup_count; i++)
        XML_FOREACH (node, reader->lookups[i].parent, NULL, NULL)
            if (!node->_private && warn_of_near_miss(reader, &reader->lookups[i], node))
                mark_read(node);
    free(reader->lookups);
    xmlFreeDoc(reader->document);
    return !reader->failed;
}
