#include <signal.h>
#include <stdio.h>

#include "harness/cli/arguments.h"
#include "harness/cli/commands.h"
#include "harness/report/printable.h"

static const char usage[] =
    "Usage: mcptt-harness run [ID-GLOB...] [OPTION...]    play cases and give verdicts\n"
    "       mcptt-harness list [ID-GLOB...] [OPTION...]   show the cases\n"
    "       mcptt-harness coverage [OPTION...]            show which cases cover each requirement\n"
    "       mcptt-harness --help | --version\n"
    "\n"
    "Tests an MCPTT server against 3GPP TS 24.379.\n"
    "\n"
    "Choosing (--clause, --warning and --cases may be repeated):\n"
    "  --clause N      only this clause or step, such as 6.3.3.3\n"
    "  --warning CODE  only cases that assert this MCPTT warning (run, list)\n"
    "  --attach NAME   only this attachment, such as controlling\n"
    "  --release N     13 or 16; with --target, it replaces the profile's\n"
    "  --cases DIR     also read cases and SIPp scenarios from this folder\n"
    "\n"
    "run:\n"
    "  --target FILE   the profile of the server to test (default: start the reference server)\n"
    "  --out DIR       write results.json, junit.xml and each case's evidence\n"
    "  --jobs N        play at most N cases at once (default: 32)\n"
    "  --strict        a note fails its case\n"
    "\n"
    "list and coverage:\n"
    "  --json          print JSON\n"
    "  --open          only the requirements that no case covers (coverage)\n"
    "\n"
    "Exit status: 0 nothing failed; 1 a case failed; 2 bad usage or configuration, or nothing\n"
    "selected; 3 nothing failed, but a case was inconclusive or there was an error.\n"
    "\n"
    "Examples:\n"
    "  mcptt-harness run --out results\n"
    "  mcptt-harness run --target lab.json --warning 111 --warning 112\n"
    "  mcptt-harness list 'prearranged.*'\n"
    "  mcptt-harness coverage --clause 6.3.3.3 --open\n";

static bool asks_for_help(int argc, char **argv)
{
    for (int i = 1; i < argc; i++)
        if (str_is(argv[i], "--help") || str_is(argv[i], "-h"))
            return true;
    return str_is(argv[1], "help");
}

static enum exit_code execute(int argc, char **argv, struct text *errors)
{
    const struct command *command = command_named(argv[1], errors);
    struct options options = {.program = argv[0]};
    enum exit_code code = EXIT_CODE_USAGE;

    if (command && arguments_read(&options, argc - 1, argv + 1, command->arguments, errors))
        code = command_execute(command, &options, errors);
    else
        text_add(errors, "Try mcptt-harness --help.\n");
    arguments_free(&options);
    return code;
}

int main(int argc, char **argv)
{
    struct text errors = {0};
    enum exit_code code = EXIT_CODE_OK;

    if (argc < 2) {
        fputs(usage, stderr);
        return EXIT_CODE_USAGE;
    }
    /* A reader that goes away must not stop a run from cleaning up and saving its results. */
    if (str_is(argv[1], "run"))
        signal(SIGPIPE, SIG_IGN);
    if (asks_for_help(argc, argv))
        fputs(usage, stdout);
    else if (str_is(argv[1], "--version"))
        puts("mcptt-harness " MCPTT_VERSION);
    else
        code = execute(argc, argv, &errors);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        text_add(&errors, "mcptt-harness: cannot write to standard output\n");
        if (code == EXIT_CODE_OK)
            code = EXIT_CODE_UNDECIDED;
    }
    printable_flush(&errors, stderr);
    return (int)code;
}
