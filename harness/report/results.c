#include "harness/report/results.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "harness/report/describe.h"
#include "harness/report/html.h"
#include "harness/report/junit.h"
#include "harness/report/printable.h"
#include "harness/target/files.h"

static json_t *duration(double seconds)
{
    return json_real(round(seconds * 1000) / 1000);
}

static json_t *target_json(const struct profile *target)
{
    if (!target)
        return json_pack("{ss}", "name", "reference");
    return json_pack("{ss so sO* sO si sO}", "name", target->name, "profile",
                     printable_json(target->path), "address",
                     json_object_get(target->json, "address"), "transport",
                     json_object_get(target->json, "transport"), "release", target->release,
                     "attachments", json_object_get(target->json, "attachments"));
}

json_t *results_new(const struct profile *target, bool strict)
{
    char started[32] = "";
    time_t now = time(NULL);
    struct tm utc;

    if (gmtime_r(&now, &utc))
        strftime(started, sizeof(started), "%Y-%m-%dT%H:%M:%SZ", &utc);
    return json_pack("{si so s{ss} ss sf sb sb s{} s[] s[]}", "format", 1, "target",
                     target_json(target), "versions", "mcptt-harness", MCPTT_VERSION, "started",
                     started, "duration", 0.0, "strict", strict, "complete", false, "totals",
                     "errors", "cases");
}

void results_add_error(json_t *results, const char *error)
{
    char *trimmed = str_trimmed(error, strlen(error));

    json_array_append_new(json_object_get(results, "errors"), printable_json(trimmed));
    free(trimmed);
}

void results_finish(json_t *results, size_t not_run, double seconds)
{
    json_t *totals = json_object_get(results, "totals");

    for (enum verdict verdict = VERDICT_PASS; verdict <= VERDICT_ERROR; verdict++)
        json_object_set_new(totals, verdict_name(verdict),
                            json_integer((json_int_t)results_count(results, verdict)));
    json_object_set_new(totals, "not-run", json_integer((json_int_t)not_run));
    json_object_set_new(results, "complete", json_boolean(not_run == 0));
    json_object_set_new(results, "duration", duration(seconds));
}

enum exit_code results_exit_code(const json_t *results)
{
    if (results_count(results, VERDICT_FAIL))
        return EXIT_CODE_FAILED;
    if (results_count(results, VERDICT_INCONCLUSIVE) || results_count(results, VERDICT_ERROR) ||
        json_array_size(json_object_get(results, "errors")) ||
        !json_is_true(json_object_get(results, "complete")))
        return EXIT_CODE_UNDECIDED;
    return EXIT_CODE_OK;
}

bool results_write(const json_t *results, const char *folder, struct text *errors)
{
    struct text junit = {0};

    junit_add(&junit, results);

    bool ok = file_write_json(folder, "results.json", results, errors);

    ok = file_write(folder, "junit.xml", &junit, errors) && ok;
    ok = html_write(results, folder, errors) && ok;
    text_free(&junit);
    return ok;
}

json_t *result_new(const struct test_case *test, const char *attach, const struct profile *profile)
{
    struct claims claims = case_claims(test, attach, profile->release, profile);
    json_t *result = json_pack("{ss ss ss si ss sn sn sf sO sO s[]}", "id", test->id, "title",
                               test->title, "attach", attach, "release", profile->release,
                               "profile", profile->name, "verdict", "reason", "duration", 0.0,
                               "covers", claims.covers, "warnings", claims.warnings, "findings");

    claims_free(&claims);
    return result;
}

void result_decide(json_t *result, enum verdict verdict, const char *reason)
{
    json_object_set_new(result, "verdict", json_string(verdict_name(verdict)));
    json_object_set_new(result, "reason", printable_json(reason));
}

static json_t *index_or_null(int index)
{
    return index < 0 ? json_null() : json_integer(index);
}

void result_judge(json_t *result, const struct judgement *judgement, double seconds)
{
    result_decide(result, judgement->verdict, judgement->reason);
    json_object_set_new(result, "duration", duration(seconds));
    VEC_FOREACH (const struct finding, finding, &judgement->findings)
        json_array_append_new(
            json_object_get(result, "findings"),
            json_pack(
                "{ss so so so so so so so}", "outcome", outcome_name(finding->outcome), "clause",
                printable_json(finding->clause), "basis", printable_json(finding->basis),
                "requirement", printable_json(finding->requirement), "expected",
                printable_json(finding->expected), "arrived", printable_json(finding->arrived),
                "step", index_or_null(finding->step), "entry", index_or_null(finding->entry)));
}
