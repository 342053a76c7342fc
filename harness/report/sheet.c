#include "harness/report/sheet.h"

#include <stdlib.h>
#include <string.h>

#include "common/mem.h"
#include "common/xml.h"
#include "harness/target/files.h"

struct setting {
    char *name;
    char *value;
};

struct page {
    const struct document *document;
    char *purpose;       /* the document's leading comment, or NULL */
    struct vec settings; /* struct setting, in the order of the document */
};

/* Elements that only hold others, and so add nothing to a setting's name. */
static bool is_wrapper(const xmlNode *element)
{
    static const char *const names[] = {
        "list-service", "list",      "ruleset",   "actions",    "anyExt",
        "Common",       "OnNetwork", "uri-entry", "on-network", "service-configuration-params",
    };

    for (size_t i = 0; i < ARRAY_LEN(names); i++)
        if (xml_is(element, NULL, names[i]))
            return true;
    return false;
}

static char *joined(const char *path, const char *name)
{
    return str_format("%s%s%s", path, *path ? " / " : "", name);
}

/* Takes the value. */
static void add_setting(struct page *page, const char *name, char *value)
{
    struct setting *setting = mem_alloc(sizeof(*setting));

    setting->name = str_copy(name);
    setting->value = value;
    vec_add(&page->settings, setting);
}

static void setting_free(void *item)
{
    struct setting *setting = item;

    free(setting->name);
    free(setting->value);
    free(setting);
}

/* Returns how many there were. */
static size_t add_attributes(struct page *page, const xmlNode *element, const char *path)
{
    const size_t before = page->settings.count;

    for (const xmlAttr *attribute = element->properties; attribute; attribute = attribute->next) {
        const char *key = (const char *)attribute->name;

        if (attribute->ns || str_is(key, "index") ||
            (str_is(key, "id") && xml_is(element, NULL, "rule")))
            continue;

        char *name = joined(path, key);

        add_setting(page, name, xml_attribute(element, key));
        free(name);
    }
    return page->settings.count - before;
}

/* Members and rules come in numbers, so their own names tell their settings apart. */
static char *path_of(const xmlNode *element, const char *above)
{
    const bool member = xml_is(element->parent, NULL, "list");
    char *key = xml_attribute(element, member ? "uri" : "id");
    char *name = member || xml_is(element, NULL, "rule")
                     ? str_format("%s %s", member ? "member" : "rule", key ? key : "")
                     : str_copy(xml_name(element));
    char *path = is_wrapper(element) ? str_copy(above) : joined(above, name);

    free(name);
    free(key);
    return path;
}

static void add_element(struct page *page, const xmlNode *element, const char *above)
{
    char *path = path_of(element, above);
    char *text = xml_text(element);

    if (xml_is(element->parent, NULL, "list"))
        add_setting(page, "member", xml_attribute(element, "uri"));
    else if (!add_attributes(page, element, path) && !*text && !xml_child(element, NULL, NULL))
        add_setting(page, path, str_copy("present"));
    if (*text)
        add_setting(page, path, str_copy(text));
    XML_FOREACH (child, element, NULL, NULL)
        add_element(page, child, path);
    free(text);
    free(path);
}

static struct page *page_new(const struct document *document, const struct profile *profile)
{
    xmlDoc *xml = xml_read_memory(document->content.data, document->content.length, "", NULL);
    const xmlNode *first = xml ? xml->children : NULL;
    struct page *page = mem_alloc(sizeof(*page));

    page->document = document;
    if (first && first->type == XML_COMMENT_NODE)
        page->purpose =
            str_trimmed((const char *)first->content, strlen((const char *)first->content));
    if (document->kind == DOCUMENT_USER) {
        add_setting(page, "SIP identity",
                    profile_user_sip(profile, document->role, document->lane));
        add_setting(page, "client ID",
                    profile_user_client(profile, document->role, document->lane));
    }
    XML_FOREACH (child, xml_root(xml), NULL, NULL)
        add_element(page, child, "");
    xmlFreeDoc(xml);
    return page;
}

static void page_free(void *item)
{
    struct page *page = item;

    vec_free(&page->settings, setting_free);
    free(page->purpose);
    free(page);
}

static bool page_has(const struct page *page, const struct setting *wanted)
{
    VEC_FOREACH (const struct setting, setting, &page->settings)
        if (str_is(setting->name, wanted->name) && str_is(setting->value, wanted->value))
            return true;
    return false;
}

/* Whether all the documents of that kind have it, and they are several. Members never are. */
static bool is_shared(const struct vec *pages, enum document_kind kind,
                      const struct setting *setting)
{
    size_t count = 0;

    VEC_FOREACH (const struct page, page, pages) {
        if (page->document->kind == kind && !page_has(page, setting))
            return false;
        count += page->document->kind == kind;
    }
    return count > 1 && !str_starts(setting->name, "member");
}

static void add_lines(struct text *out, const struct vec *pages, const struct page *page,
                      bool shared)
{
    VEC_FOREACH (const struct setting, setting, &page->settings)
        if (is_shared(pages, page->document->kind, setting) == shared)
            text_addf(out, "  %s: %s\n", setting->name, setting->value);
}

static void add_readable(struct text *out, const struct vec *pages, const struct profile *profile)
{
    enum document_kind previous = DOCUMENT_SERVICE;

    text_addf(out,
              "The cast for \"%s\"\n\n"
              "Settings are named as in TS 24.481 (groups) and TS 24.484 (users, service).\n"
              "Leave off every right that is not listed. A duration of PT5S is 5 seconds.\n"
              "Leave out a reference to a user or group that is not on this sheet.\n",
              profile->name);
    VEC_FOREACH (const struct page, page, pages) {
        const struct document *document = page->document;
        const char *kind = document_kind_name(document->kind);
        struct text shared = {0};

        if (document->kind != previous)
            add_lines(&shared, pages, page, true);
        if (shared.length)
            text_addf(out, "\nevery %s\n%s", kind, text_string(&shared));
        text_free(&shared);
        previous = document->kind;
        text_addf(out, "\n%s %s: %s\n", kind, document->name, document->id);
        if (page->purpose && document->kind != DOCUMENT_SERVICE)
            text_addf(out, "  (%s)\n", page->purpose);
        add_lines(out, pages, page, false);
    }
}

/* RFC 4180. */
static void add_cell(struct text *out, const char *cell, const char *end)
{
    const char *quote = strpbrk(cell, ",\"\r\n") ? "\"" : "";

    text_add(out, quote);
    for (const char *c = cell; *c; c++)
        text_addf(out, "%c%s", *c, *c == '"' ? "\"" : "");
    text_addf(out, "%s%s", quote, end);
}

static void add_csv(struct text *out, const struct vec *pages)
{
    text_add(out, "kind,name,id,setting,value\r\n");
    VEC_FOREACH (const struct page, page, pages) {
        VEC_FOREACH (const struct setting, setting, &page->settings) {
            add_cell(out, document_kind_name(page->document->kind), ",");
            add_cell(out, page->document->name, ",");
            add_cell(out, page->document->id, ",");
            add_cell(out, setting->name, ",");
            add_cell(out, setting->value, "\r\n");
        }
    }
}

bool sheet_write(const struct vec *documents, const struct profile *profile, const char *folder,
                 struct text *errors)
{
    struct text readable = {0}, csv = {0};
    struct vec pages = {0};

    VEC_FOREACH (const struct document, document, documents)
        vec_add(&pages, page_new(document, profile));
    add_readable(&readable, &pages, profile);
    add_csv(&csv, &pages);

    bool ok = file_write(folder, "sheet.txt", &readable, errors) &&
              file_write(folder, "sheet.csv", &csv, errors);

    text_free(&readable);
    text_free(&csv);
    vec_free(&pages, page_free);
    return ok;
}
