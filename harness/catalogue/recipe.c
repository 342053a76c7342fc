#include "harness/catalogue/recipe.h"

#include <stdlib.h>

#include "common/mem.h"
#include "harness/catalogue/list.h"

struct origin recipe_key(const struct recipe *recipe, const char *key)
{
    json_t *row = recipe->row.object;

    return (struct origin){recipe->base.file, json_object_get(row, key) ? row : recipe->base.object,
                           key};
}

static const json_t *value_of(const struct recipe *recipe, const char *key)
{
    return origin_value(recipe_key(recipe, key));
}

static char *joined(const struct recipe *recipe, const char *key, const char *separator)
{
    const char *base = json_string_value(json_object_get(recipe->base.object, key));
    const char *row = json_string_value(json_object_get(recipe->row.object, key));

    return row && row != base ? str_format("%s%s%s", base, separator, row) : str_copy(base);
}

static void add_name(struct vec *names, const char *name)
{
    if (!vec_has_string(names, name))
        vec_add(names, (char *)name);
}

static void add_names(struct vec *names, const json_t *list)
{
    ITEMS_FOREACH (item, list)
        add_name(names, json_string_value(item));
}

static void take_cast(struct test_case *test, struct faults *faults)
{
    const struct recipe *recipe = test->recipe;
    const struct cast *cast = recipe->library->cast;
    const char *group = json_string_value(value_of(recipe, "group"));

    add_names(&test->groups, value_of(recipe, "group"));
    add_names(&test->groups, value_of(recipe, "groups"));
    for (size_t i = 0; i < test->groups.count; i++)
        VEC_FOREACH (const char, name, &cast_group(cast, test->groups.items[i])->constituents)
            add_name(&test->groups, name);
    VEC_FOREACH (const char, name, &test->groups)
        VEC_FOREACH (const char, member, &cast_group(cast, name)->members)
            add_name(&test->users, member);
    add_names(&test->users, value_of(recipe, "users"));
    add_names(&test->users, value_of(recipe, "logged-on"));
    ITEMS_FOREACH (user, value_of(recipe, "affiliated"))
        if (!group || !vec_has_string(&cast_group(cast, group)->members, json_string_value(user)))
            fault(faults, recipe_key(recipe, "affiliated"),
                  "\"%s\" is not a member of the case's group", json_string_value(user));
}

struct test_case *test_case_new(const struct library *library, struct origin base,
                                struct origin row, struct faults *faults)
{
    struct test_case *test = mem_alloc(sizeof(*test));
    struct recipe *recipe = mem_alloc(sizeof(*recipe));

    *recipe = (struct recipe){library, base, row, .needs = json_array(), .vars = json_object()};
    recipe->id = joined(recipe, "id", ".");
    recipe->title = joined(recipe, "title", ": ");
    list_append(recipe->needs, json_object_get(base.object, "needs"));
    json_object_update(recipe->vars, json_object_get(base.object, "vars"));
    if (row.object != base.object) {
        list_append(recipe->needs, json_object_get(row.object, "needs"));
        json_object_update(recipe->vars, json_object_get(row.object, "vars"));
    }
    test->recipe = recipe;
    test->id = recipe->id;
    test->title = recipe->title;
    test->place = origin_place(row);
    test->exclusive = json_is_true(value_of(recipe, "exclusive"));
    add_names(&test->needs, recipe->needs);
    if (value_of(recipe, "attach")) {
        add_names(&test->attach, value_of(recipe, "attach"));
    } else {
        add_name(&test->attach, "controlling");
        add_name(&test->attach, "client");
    }
    take_cast(test, faults);
    return test;
}

static void mention_free(void *item)
{
    struct mention *mention = item;

    json_decref(mention->value);
    json_decref(mention->facts);
    free(mention);
}

void test_case_free(void *test)
{
    struct test_case *self = test;

    vec_free(&self->recipe->mentions, mention_free);
    json_decref(self->recipe->needs);
    json_decref(self->recipe->vars);
    free(self->recipe->id);
    free(self->recipe->title);
    free(self->recipe);
    vec_free(&self->attach, NULL);
    vec_free(&self->needs, NULL);
    vec_free(&self->users, NULL);
    vec_free(&self->groups, NULL);
    free(self->place);
    free(self);
}
