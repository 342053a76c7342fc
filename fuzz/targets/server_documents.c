/* Group documents, user profiles and the service configuration. */
#include "fuzz/fuzz.h"
#include "server/documents/store.h"

const unsigned long target_test_runs = 1000;

void target_start(struct vec *seeds)
{
    seed_files(seeds, "fixtures/*.xml");
    seed_files(seeds, "fixtures/groups/*.xml");
    seed_files(seeds, "fixtures/users/*.xml");
}

void target_run(const char *bytes, size_t size, const char *string)
{
    struct document_report report = {0};
    struct store *store = store_new();
    const bool loaded = store_add(store, bytes, size, "f", &report);

    (void)string;
    REQUIRE(loaded == (report.errors == 0));
    REQUIRE(report.errors + report.warnings == 0 || names_place(report.text.data, "f"));
    VEC_FOREACH (const struct group, group, store_groups(store))
        for (size_t i = 0; i < group->member_count; i++)
            REQUIRE(group_find_member(group, group->members[i].id) == &group->members[i]);
    store_free(store);
    text_free(&report.text);
}
