#include "harness/run/kit.h"

#include <stdlib.h>

static void load_catalogue(struct kit *kit, const struct vec *own_folders, struct text *errors)
{
    struct vec folders = {0};

    vec_add(&folders, str_format("%s/harness/cases", kit->home.data));
    vec_add(&folders, str_format("%s/sipp-scenarios", kit->home.data));
    VEC_FOREACH (const char, folder, own_folders)
        vec_add(&folders, str_copy(folder));
    kit->catalogue = catalogue_load(&folders, &kit->vocabulary, kit->cast, errors);
    vec_free(&folders, free);
}

bool kit_load(struct kit *kit, const struct vec *own_folders, struct text *errors)
{
    if (!home_find(&kit->home, errors))
        return false;

    char *features = str_format("%s/harness/cases/features.json", kit->home.data);
    char *fixtures = str_format("%s/fixtures", kit->home.data);

    kit->cast = cast_load(fixtures, errors);
    kit->vocabulary.cast = kit->cast;
    if (vocabulary_load(&kit->vocabulary, features, errors) && kit->cast)
        load_catalogue(kit, own_folders, errors);
    free(fixtures);
    free(features);
    return kit->catalogue != NULL;
}

void kit_free(struct kit *kit)
{
    if (kit->catalogue)
        catalogue_free(kit->catalogue);
    cast_free(kit->cast);
    vocabulary_free(&kit->vocabulary);
    home_free(&kit->home);
}
