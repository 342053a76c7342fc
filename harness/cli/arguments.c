#include "harness/cli/arguments.h"

#include <getopt.h>
#include <stdlib.h>

#include "common/mem.h"
#include "harness/cli/flags.h"

enum {
    DEFAULT_JOBS = 32,
    WORD = 1,         /* what getopt_long returns for an argument that is no option */
    FIRST_FLAG = 256, /* clear of what it returns itself */
};

static void *member_of(struct options *options, const struct flag *flag)
{
    return (char *)options + flag->member;
}

static void take_flag(struct options *options, const struct flag *flag, char *value,
                      struct text *errors)
{
    struct text wanted = {0};

    if (flag->value && !(value && *value))
        text_addf(errors, "--%s takes a value, not \"\"\n", flag->name);
    else if (!flag->take(flag, member_of(options, flag), value, &wanted))
        text_addf(errors, "--%s takes %s, not \"%s\"\n", flag->name, text_string(&wanted),
                  value ? value : "");
    text_free(&wanted);
}

static void take_word(struct options *options, const struct command *command, char *word,
                      struct text *errors)
{
    if (!command->words)
        text_addf(errors, "%s does not take \"%s\"\n", command->name, word);
    else
        vec_add(str_is(command->words, GLOBS) ? &options->selection.globs : &options->paths, word);
}

bool arguments_read(struct options *options, int argc, char **argv, const struct command *command,
                    struct text *errors)
{
    struct option *table = mem_alloc((flag_count + 1) * sizeof(*table));
    bool *seen = mem_alloc(flag_count * sizeof(*seen));
    size_t errors_before = errors->length;
    int index = 0;
    int found;

    for (size_t i = 0; i < flag_count; i++)
        table[i] = (struct option){flags[i].name, flags[i].value ? required_argument : no_argument,
                                   NULL, FIRST_FLAG + (int)i};
    options->jobs = DEFAULT_JOBS;
    optind = 0;
    while ((found = getopt_long(argc, argv, "-:", table, &index)) != -1) {
        if (found == WORD)
            take_word(options, command, optarg, errors);
        else if (found == ':')
            text_addf(errors, "%s needs a value\n", argv[optind - 1]);
        else if (found == '?' && optopt > 0 && optopt < FIRST_FLAG)
            text_addf(errors, "unknown option -%c\n", optopt);
        else if (found == '?')
            text_addf(errors, "unknown option %s\n", argv[optind - 1]);
        else if (!flag_is_among(&flags[index], command->flags))
            text_addf(errors, "%s does not take --%s\n", argv[0], flags[index].name);
        else if (seen[index] && !flags[index].repeatable)
            text_addf(errors, "--%s is given twice\n", flags[index].name);
        else
            take_flag(options, &flags[index], optarg, errors);
        if (found >= FIRST_FLAG)
            seen[index] = true;
    }
    while (optind < argc)
        take_word(options, command, argv[optind++], errors);
    free(seen);
    free(table);
    return errors->length == errors_before;
}

void arguments_free(struct options *options)
{
    vec_free(&options->selection.globs, NULL);
    vec_free(&options->paths, NULL);
    for (size_t i = 0; i < flag_count; i++)
        if (flags[i].repeatable)
            vec_free(member_of(options, &flags[i]), NULL);
}
