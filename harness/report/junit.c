#include "harness/report/junit.h"

#include "common/xml.h"
#include "harness/report/describe.h"

typedef void (*describe_fn)(struct text *out, const json_t *result);

static void add_described(struct text *out, describe_fn describe, const json_t *result)
{
    struct text words = {0};

    describe(&words, result);
    xml_add_text(out, text_string(&words));
    text_free(&words);
}

static void add_attribute(struct text *out, const char *name, const char *value)
{
    text_addf(out, " %s=\"", name);
    xml_add_text(out, value);
    text_add(out, "\"");
}

static void add_trouble(struct text *out, const char *element, const json_t *result)
{
    text_addf(out, "      <%s", element);
    add_attribute(out, "type", result_text(result, "verdict"));
    text_add(out, " message=\"");
    add_described(out, describe_cause, result);
    text_add(out, "\">");
    add_described(out, describe_trouble, result);
    text_addf(out, "</%s>\n", element);
}

static void add_case(struct text *out, const json_t *result)
{
    text_add(out, "    <testcase classname=\"");
    xml_add_text(out, result_text(result, "attach"));
    text_addf(out, ".release-%d\"", (int)json_integer_value(json_object_get(result, "release")));
    add_attribute(out, "name", result_text(result, "id"));
    text_addf(out, " time=\"%.3f\">\n", json_number_value(json_object_get(result, "duration")));
    if (result_is(result, VERDICT_PASS)) {
        text_add(out, "      <system-out>");
        add_described(out, describe_notes, result);
        text_add(out, "</system-out>\n");
    } else if (result_is(result, VERDICT_NOT_APPLICABLE)) {
        text_add(out, "      <skipped");
        add_attribute(out, "message", result_text(result, "reason"));
        text_add(out, "/>\n");
    } else {
        add_trouble(out, result_is(result, VERDICT_FAIL) ? "failure" : "error", result);
    }
    text_add(out, "    </testcase>\n");
}

static void add_run_error(struct text *out, const json_t *errors)
{
    size_t i;
    const json_t *error;

    text_add(out, "    <testcase classname=\"mcptt-harness\" name=\"run\" time=\"0\">\n"
                  "      <error type=\"error\" message=\"the run did not end well\">");
    json_array_foreach (errors, i, error) {
        xml_add_text(out, json_string_value(error));
        text_add(out, "\n");
    }
    text_add(out, "</error>\n    </testcase>\n");
}

void junit_add(struct text *out, const json_t *results)
{
    const json_t *cases = json_object_get(results, "cases");
    const json_t *errors = json_object_get(results, "errors");
    bool broken = json_array_size(errors) || !json_is_true(json_object_get(results, "complete"));
    size_t i;
    const json_t *result;

    text_add(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n  <testsuite");
    add_attribute(out, "name", result_text(json_object_get(results, "target"), "name"));
    add_attribute(out, "timestamp", result_text(results, "started"));
    text_addf(out,
              " tests=\"%zu\" failures=\"%zu\" errors=\"%zu\" skipped=\"%zu\" time=\"%.3f\">\n",
              json_array_size(cases) + broken, results_count(results, VERDICT_FAIL),
              results_count(results, VERDICT_INCONCLUSIVE) + results_count(results, VERDICT_ERROR) +
                  broken,
              results_count(results, VERDICT_NOT_APPLICABLE),
              json_number_value(json_object_get(results, "duration")));
    json_array_foreach (cases, i, result)
        add_case(out, result);
    if (broken)
        add_run_error(out, errors);
    text_add(out, "  </testsuite>\n</testsuites>\n");
}
