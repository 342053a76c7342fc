#include "harness/target/cast.h"

#include <stdlib.h>
#include <string.h>

#include "common/mem.h"
#include "common/xml.h"
#include "harness/target/files.h"

#define SCHEME "sip:"
#define DOMAIN "@example.org"
#define LIST_SERVICE "urn:oma:xml:poc:list-service"
#define GROUP_INFO "urn:3gpp:ns:mcpttGroupInfo:1.0"

size_t cast_identity_at(const char *text)
{
    if (!str_starts(text, SCHEME))
        return 0;

    size_t name = strspn(text + strlen(SCHEME), "abcdefghijklmnopqrstuvwxyz0123456789-");

    if (name == 0 || !str_starts(text + strlen(SCHEME) + name, DOMAIN))
        return 0;
    return strlen(SCHEME) + name + strlen(DOMAIN);
}

char *cast_identity_name(const char *identity)
{
    const char *name = identity + strlen(SCHEME);

    return mem_copy(name, strcspn(name, "@"));
}

/* Frees the URI, and returns its NAME, or NULL if it is no fixture identity. */
static char *take_name(char *uri)
{
    size_t length = uri ? cast_identity_at(uri) : 0;
    char *name = length && !uri[length] ? cast_identity_name(uri) : NULL;

    free(uri);
    return name;
}

static void read_group(struct cast_group *group, const xmlNode *root, const char *path,
                       struct text *errors)
{
    const xmlNode *service = xml_child(root, LIST_SERVICE, "list-service");
    char *name = take_name(xml_attribute(service, "uri"));
    char *invites = xml_text(xml_child(service, GROUP_INFO, "on-network-invite-members"));

    if (!str_is(name, group->name))
        text_addf(errors, "%s:%ld: expected a list-service with the uri " SCHEME "%s" DOMAIN "\n",
                  path, xml_line(service ? service : root), group->name);
    if (invites)
        xml_parse_boolean(invites, &group->prearranged);
    XML_FOREACH (entry, xml_child(service, LIST_SERVICE, "list"), LIST_SERVICE, "entry") {
        char *member = take_name(xml_attribute(entry, "uri"));

        if (member)
            vec_add(&group->members, member);
        else
            text_addf(errors, "%s:%ld: a member's uri must be " SCHEME "NAME" DOMAIN "\n", path,
                      xml_line(entry));
    }
    free(invites);
    free(name);
}

static void load_group(struct cast *cast, const char *name, struct text *errors)
{
    char *path = str_format("%s/groups/%s.xml", cast->folder, name);
    char *error = NULL;
    xmlDoc *document = xml_read_file(path, &error);

    if (document) {
        struct cast_group *group = mem_alloc(sizeof(*group));

        group->name = str_copy(name);
        vec_add(&cast->groups, group);
        read_group(group, xml_root(document), path, errors);
        xmlFreeDoc(document);
    } else {
        text_addf(errors, "%s\n", error);
    }
    if (cast_has_user(cast, name))
        text_addf(errors, "%s:1: a user has this name too\n", path);
    free(error);
    free(path);
}

static void read_aliases(struct cast *cast, const xmlNode *root, const char *path,
                         struct text *errors)
{
    const xmlNode *extension = xml_child(xml_child(root, NULL, "OnNetwork"), NULL, "anyExt");

    XML_FOREACH (entry, xml_child(extension, NULL, "FunctionalAliasList"), NULL, "entry") {
        char *name = take_name(xml_text(xml_child(entry, NULL, "uri-entry")));

        if (!name)
            text_addf(errors, "%s:%ld: an alias must be " SCHEME "NAME" DOMAIN "\n", path,
                      xml_line(entry));
        else if (!vec_has_string(&cast->aliases, name))
            vec_add(&cast->aliases, str_copy(name));
        free(name);
    }
}

static void load_user(struct cast *cast, const char *name, struct text *errors)
{
    char *path = str_format("%s/users/%s.xml", cast->folder, name);
    char *error = NULL;
    xmlDoc *document = xml_read_file(path, &error);

    if (document)
        read_aliases(cast, xml_root(document), path, errors);
    else
        text_addf(errors, "%s\n", error);
    xmlFreeDoc(document);
    free(error);
    free(path);
}

struct cast *cast_load(const char *folder, struct text *errors)
{
    struct cast *cast = mem_alloc(sizeof(*cast));
    char *users = str_format("%s/users", folder);
    char *groups = str_format("%s/groups", folder);
    struct vec names = {0};
    size_t errors_before = errors->length;

    cast->folder = str_copy(folder);
    folder_list(users, ".xml", &cast->users, errors);
    VEC_FOREACH (const char, name, &cast->users)
        load_user(cast, name, errors);
    folder_list(groups, ".xml", &names, errors);
    VEC_FOREACH (const char, name, &names)
        load_group(cast, name, errors);
    vec_free(&names, free);
    free(groups);
    free(users);
    if (errors->length == errors_before)
        return cast;
    cast_free(cast);
    return NULL;
}

void cast_free(struct cast *cast)
{
    if (!cast)
        return;
    VEC_FOREACH (struct cast_group, group, &cast->groups) {
        vec_free(&group->members, free);
        free(group->name);
    }
    vec_free(&cast->groups, free);
    vec_free(&cast->aliases, free);
    vec_free(&cast->users, free);
    free(cast->folder);
    free(cast);
}

const struct cast_group *cast_group(const struct cast *cast, const char *name)
{
    VEC_FOREACH (const struct cast_group, group, &cast->groups)
        if (str_is(group->name, name))
            return group;
    return NULL;
}

bool cast_has_user(const struct cast *cast, const char *name)
{
    return vec_has_string(&cast->users, name);
}
