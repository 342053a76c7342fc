#include "harness/cli/arguments.h"

#include <getopt.h>
#include <stdlib.h>
#include <string.h>

enum {
    DEFAULT_JOBS = 32,
    MAX_JOBS = 1024,
    WORD = 1, /* what getopt_long returns for an argument that is no option */
};

static const struct option table[] = {
    {"attach", required_argument, NULL, ARGUMENT_ATTACH},
    {"cases", required_argument, NULL, ARGUMENT_CASES},
    {"clause", required_argument, NULL, ARGUMENT_CLAUSE},
    {"jobs", required_argument, NULL, ARGUMENT_JOBS},
    {"json", no_argument, NULL, ARGUMENT_JSON},
    {"open", no_argument, NULL, ARGUMENT_OPEN},
    {"out", required_argument, NULL, ARGUMENT_OUT},
    {"release", required_argument, NULL, ARGUMENT_RELEASE},
    {"strict", no_argument, NULL, ARGUMENT_STRICT},
    {"target", required_argument, NULL, ARGUMENT_TARGET},
    {"warning", required_argument, NULL, ARGUMENT_WARNING},
    {0},
};

static const unsigned repeatable = ARGUMENT_CASES | ARGUMENT_CLAUSE | ARGUMENT_WARNING;

/* 0 if it is no number. */
static long number(const char *text)
{
    return text[strspn(text, "0123456789")] ? 0 : strtol(text, NULL, 10);
}

/* Returns what the value should have been, or NULL if it is good. */
static const char *take(struct options *options, enum argument argument, char *value)
{
    switch (argument) {
    case ARGUMENT_GLOBS:
        vec_add(&options->selection.globs, value);
        break;
    case ARGUMENT_ATTACH:
        options->attach = value;
        break;
    case ARGUMENT_CASES:
        vec_add(&options->case_folders, value);
        break;
    case ARGUMENT_CLAUSE:
        vec_add(&options->selection.clauses, value);
        break;
    case ARGUMENT_JOBS:
        options->jobs = (size_t)number(value);
        return options->jobs >= 1 && options->jobs <= MAX_JOBS ? NULL : "a number from 1 to 1024";
    case ARGUMENT_JSON:
        options->json = true;
        break;
    case ARGUMENT_OPEN:
        options->only_open = true;
        break;
    case ARGUMENT_OUT:
        options->out = value;
        break;
    case ARGUMENT_RELEASE:
        options->release = (int)number(value);
        return str_is(value, "13") || str_is(value, "16") ? NULL : "13 or 16";
    case ARGUMENT_STRICT:
        options->strict = true;
        break;
    case ARGUMENT_TARGET:
        options->target = value;
        break;
    case ARGUMENT_WARNING:
        vec_add(&options->selection.warnings, value);
        return strlen(value) == 3 && number(value) ? NULL : "a code of three digits";
    }
    return NULL;
}

static void take_option(struct options *options, const struct option *option, char *value,
                        struct text *errors)
{
    const char *wanted = *value || option->has_arg == no_argument
                             ? take(options, (enum argument)option->val, value)
                             : "a value";

    if (wanted)
        text_addf(errors, "--%s takes %s, not \"%s\"\n", option->name, wanted, value);
}

bool arguments_read(struct options *options, int argc, char **argv, unsigned accepted,
                    struct text *errors)
{
    static char no_value[] = "";
    size_t errors_before = errors->length;
    unsigned seen = 0;
    int index = 0;
    int found;

    options->jobs = DEFAULT_JOBS;
    optind = 0;
    while ((found = getopt_long(argc, argv, "-:", table, &index)) != -1) {
        if (found == WORD)
            take(options, ARGUMENT_GLOBS, optarg);
        else if (found == ':')
            text_addf(errors, "%s needs a value\n", argv[optind - 1]);
        else if (found == '?' && optopt > 0 && optopt < ARGUMENT_GLOBS)
            text_addf(errors, "unknown option -%c\n", optopt);
        else if (found == '?')
            text_addf(errors, "unknown option %s\n", argv[optind - 1]);
        else if (!(accepted & (unsigned)found))
            text_addf(errors, "%s does not take --%s\n", argv[0], table[index].name);
        else if (seen & (unsigned)found & ~repeatable)
            text_addf(errors, "--%s is given twice\n", table[index].name);
        else
            take_option(options, &table[index], optarg ? optarg : no_value, errors);
        seen |= (unsigned)found;
    }
    while (optind < argc)
        take(options, ARGUMENT_GLOBS, argv[optind++]);
    if (options->selection.globs.count && !(accepted & ARGUMENT_GLOBS))
        text_addf(errors, "%s does not take \"%s\"\n", argv[0],
                  (const char *)options->selection.globs.items[0]);
    return errors->length == errors_before;
}

void arguments_free(struct options *options)
{
    vec_free(&options->selection.globs, NULL);
    vec_free(&options->selection.clauses, NULL);
    vec_free(&options->selection.warnings, NULL);
    vec_free(&options->case_folders, NULL);
}
