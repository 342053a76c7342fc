#include "harness/load/tally.h"

#include <stdlib.h>

#include "common/mem.h"

void samples_add(struct samples *samples, int64_t us)
{
    if (samples->count == samples->capacity) {
        samples->capacity = 2 * samples->capacity + 1;
        samples->us = mem_resize(samples->us, samples->capacity, sizeof(*samples->us));
    }
    samples->us[samples->count++] = us;
}

static int ascending(const void *a, const void *b)
{
    const int64_t *first = a, *second = b;

    return (*first > *second) - (*first < *second);
}

double samples_percentile_ms(struct samples *samples, unsigned percent)
{
    const size_t rank = (samples->count * percent + 99) / 100;

    qsort(samples->us, samples->count, sizeof(*samples->us), ascending);
    return (double)samples->us[rank - 1] / 1000;
}

json_t *samples_json(struct samples *samples)
{
    if (!samples->count)
        return json_null();
    return json_pack("{sf sf sf sf}", "p50", samples_percentile_ms(samples, 50), "p90",
                     samples_percentile_ms(samples, 90), "p99", samples_percentile_ms(samples, 99),
                     "max", samples_percentile_ms(samples, 100));
}

void tally_fail(struct tally *tally, const char *cause)
{
    size_t *count = map_get(&tally->causes, cause);

    if (!count) {
        count = mem_alloc(sizeof(*count));
        map_put(&tally->causes, cause, count);
    }
    ++*count;
    tally->failed++;
}

json_t *tally_causes(const struct tally *tally)
{
    json_t *causes = json_object();

    MAP_FOREACH (entry, &tally->causes) {
        const size_t *count = entry->value;

        json_object_set_new(causes, entry->key, json_integer((json_int_t)*count));
    }
    return causes;
}

void tally_free(struct tally *tally)
{
    free(tally->answered.us);
    free(tally->joined.us);
    map_free(&tally->causes, free);
    *tally = (struct tally){0};
}
