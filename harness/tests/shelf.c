#include "harness/tests/shelf.h"

#include <stdlib.h>
#include <string.h>

#include "common/mem.h"
#include "common/tests/cmocka_all.h"
#include "harness/tests/scratch.h"

static const char LIBRARY[] =
    "{'format': 1,"
    "'warnings': {'111': ['proceeded'], '112': ['abandoned']},"
    "'requirements': {"
    " '10.1/1': {'text': 'ten'}, '6.3/10': {'text': 'tenth'}, '6.3/2a': {'text': 'second'},"
    " '6.3.1/soft': {'text': 'soft', 'level': 'should'},"
    " '6.3.1/unsure': {'text': 'unsure', 'basis': 'unverified', 'supporting': true},"
    " '6.30/new': {'text': 'new', 'releases': [16]},"
    " '7/hidden': {'text': 'hidden', 'unobservable': 'internal'}},"
    "'moves': {"
    " 'calls': {'scenario': 'invite', 'with': {'uri': '${psi.controlling}',"
    "  'headers': {'A': '1', 'B': '2'}, 'info': {'mcptt-calling-user-id': '${self}'}}},"
    " 'rings': {'scenario': 'ring'},"
    " 'relay.bye': {'scenario': 'bye', 'with': {'from': '${self.sip}'}}}}";

static const char PROFILE[] =
    "{'format': 1, 'name': 'test', 'address': '127.0.0.1:5060', 'domain': 'example.org',"
    " 'release': 16, 'attachments': ['controlling', 'client'], 'features': ['buffering'],"
    " 'timers': {'TNG1': 2}}";

char *shelf_write(struct shelf *shelf, const char *name, const char *text)
{
    return scratch_write(shelf->folder, name, text);
}

static void add_words(struct vec *list, const char *words)
{
    for (const char *at = words; *at; at += strspn(at, " ")) {
        vec_add(list, mem_copy(at, strcspn(at, " ")));
        at += strcspn(at, " ");
    }
}

static void add_group(struct cast *cast, const char *name, const char *members, bool prearranged)
{
    struct cast_group *group = mem_alloc(sizeof(*group));

    group->name = str_copy(name);
    group->prearranged = prearranged;
    add_words(&group->members, members);
    vec_add(&cast->groups, group);
}

int shelf_set_up(void **state)
{
    struct shelf *shelf = *state = mem_alloc(sizeof(*shelf));
    char *profile;

    shelf->folder = scratch_folder();
    add_words(&shelf->vocabulary.features, "buffering replacing");
    add_words(&shelf->vocabulary.timers, "TNG1 TNG3");
    add_words(&shelf->vocabulary.attachments, "controlling client participating");
    add_words(&shelf->vocabulary.roles, "controlling participating");
    add_words(&shelf->cast.users, "alice bob carol dave erin");
    add_group(&shelf->cast, "chat", "carol dave", false);
    add_group(&shelf->cast, "plain", "alice bob carol", true);
    free(shelf_write(shelf, "library.json", LIBRARY));
    profile = shelf_write(shelf, "target.profile", PROFILE);
    shelf->profile = profile_load(profile, &shelf->vocabulary, &shelf->errors);
    free(profile);
    assert_string_equal(text_string(&shelf->errors), "");
    return 0;
}

static void free_group(void *item)
{
    struct cast_group *group = item;

    vec_free(&group->members, free);
    free(group->name);
    free(group);
}

int shelf_tear_down(void **state)
{
    struct shelf *shelf = *state;

    catalogue_free(shelf->catalogue);
    profile_free(shelf->profile);
    vec_free(&shelf->cast.groups, free_group);
    vec_free(&shelf->cast.users, free);
    vocabulary_free(&shelf->vocabulary);
    text_free(&shelf->errors);
    free(shelf->folder);
    free(shelf);
    return 0;
}

bool shelf_load(struct shelf *shelf, const char *sections)
{
    char *text = str_format("{'format': 1, %s}", sections);
    char scenarios[] = "sipp-scenarios";
    const struct vec folders = {.items = (void *[]){scenarios, shelf->folder}, .count = 2};

    free(shelf_write(shelf, "mine.json", text));
    free(text);
    catalogue_free(shelf->catalogue);
    text_free(&shelf->errors);
    shelf->catalogue = catalogue_load(&folders, &shelf->vocabulary, &shelf->cast, &shelf->errors);
    return shelf->catalogue;
}

void shelf_expect_error(const struct shelf *shelf, const char *text)
{
    char *wanted = requoted(text);

    if (!strstr(text_string(&shelf->errors), wanted))
        fail_msg("wanted: %s\ngot: %s", wanted, text_string(&shelf->errors));
    free(wanted);
}

void assert_json(const json_t *value, const char *expected)
{
    char *text = requoted(expected);
    json_t *wanted = json_loads(text, JSON_DECODE_ANY, NULL);

    if (!json_equal(value, wanted))
        fail_msg("wanted: %s\ngot: %s", text, value ? json_dumps(value, JSON_ENCODE_ANY) : "none");
    json_decref(wanted);
    free(text);
}
