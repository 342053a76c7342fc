#include "harness/cli/help.h"

#include <stdlib.h>

#include "harness/cli/commands.h"
#include "harness/cli/flags.h"

static const char exit_statuses[] =
    "\nExit status: 0 nothing failed; 1 a case failed; 2 bad usage or configuration, or nothing\n"
    "selected; 3 nothing failed, but a case was inconclusive or there was an error.\n";

static void add_row(struct text *out, const char *prefix, const char *name, const char *value,
                    const char *help)
{
    char *term = str_format("%s%s %s", prefix, name, value ? value : "");

    text_addf(out, "  %-24s %s", term, help);
    free(term);
}

/* only is a command, or NULL for all. */
static void add_flags(struct text *out, const struct command *only)
{
    text_add(out, "\nOptions:\n");
    for (const struct flag *flag = flags; flag < flags + flag_count; flag++) {
        if (only && !flag_is_among(flag, only->flags))
            continue;
        add_row(out, "--", flag->name, flag->value, flag->help);
        text_add(out, flag->repeatable ? " (repeatable)\n" : "\n");
    }
}

void help_add(struct text *out, const char *name)
{
    const struct command *only = NULL;

    for (size_t i = 0; i < command_count; i++)
        if (str_is(name, commands[i].name))
            only = &commands[i];
    text_addf(out, "Usage: mcptt-harness %s [ARGUMENT...] [OPTION...]\n", only ? name : "COMMAND");
    if (!only)
        text_add(out, "       mcptt-harness [COMMAND] --help | --version\n\n"
                      "Tests an MCPTT server against 3GPP TS 24.379.\n");
    text_add(out, "\n");
    for (size_t i = 0; i < command_count; i++) {
        if (only && only != &commands[i])
            continue;
        add_row(out, "", commands[i].name, commands[i].words, commands[i].summary);
        text_add(out, "\n");
    }
    add_flags(out, only);
    text_add(out, exit_statuses);
    text_add(out, "\nExamples:\n");
    for (size_t i = 0; i < command_count; i++)
        if (!only || only == &commands[i])
            text_addf(out, "  mcptt-harness %s %s\n", commands[i].name, commands[i].example);
}
