#include "harness/target/provisioning.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/mem.h"
#include "harness/target/files.h"
#include "harness/target/xcap.h"

enum {
    DEFAULT_LIMIT_S = 120,
    MAX_LIMIT_S = 86400,
};

void provisioning_check(struct json_file *file)
{
    static const struct json_key keys[] = {{"xcap", KEY_OBJECT | KEY_NULL},
                                           {"command", KEY_STRING | KEY_NULL},
                                           {"time-limit", KEY_INTEGER}};
    const json_t *settings = json_object_get(file->root, "provisioning");
    const json_t *limit = json_object_get(settings, "time-limit");

    if (!json_is_object(settings) || !json_file_check(file, settings, keys, ARRAY_LEN(keys)))
        return;
    if (limit && (json_integer_value(limit) < 1 || json_integer_value(limit) > MAX_LIMIT_S))
        json_file_error(file, limit, "\"time-limit\" must be from 1 to %d seconds", MAX_LIMIT_S);
    xcap_check(file, json_object_get(settings, "xcap"));
}

static const json_t *setting(const struct profile *profile, const char *key)
{
    const json_t *value = json_object_get(json_object_get(profile->json, "provisioning"), key);

    return json_is_null(value) ? NULL : value;
}

bool provisioning_is_automatic(const struct profile *profile)
{
    return json_is_object(json_object_get(profile->json, "provisioning"));
}

const char *provisioning_fault(const struct profile *profile)
{
    if (!provisioning_is_automatic(profile))
        return NULL;
    if (profile->server)
        return "a profile with \"server\" loads the cast itself, so it takes no \"provisioning\"";
    if (setting(profile, "xcap"))
        return xcap_fault(setting(profile, "xcap"));
    return json_string_length(setting(profile, "command"))
               ? NULL
               : "\"provisioning\" needs \"xcap\" or \"command\"";
}

/* In a process group of its own, so that all that it started can be ended with it. */
static _Noreturn void become_command(const char *command, const char *folder, const sigset_t *mask)
{
    signal(SIGPIPE, SIG_DFL);
    if (setpgid(0, 0) == 0 && sigprocmask(SIG_SETMASK, mask, NULL) == 0 &&
        setenv("MCPTT_FIXTURES", folder, 1) == 0 &&
        dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO) >= 0 &&
        dup2(STDERR_FILENO, STDOUT_FILENO) >= 0)
        execl("/bin/sh", "sh", "-c", command, (char *)NULL);
    _exit(127);
}

static char *await_command(pid_t child, const sigset_t *awaited, unsigned limit_s, int *interrupt)
{
    int status = 0, caught = SIGCHLD;

    alarm(limit_s);
    while ((caught == SIGCHLD || caught < 0) && waitpid(child, &status, WNOHANG) == 0)
        caught = sigwaitinfo(awaited, NULL);
    alarm(0);
    if (caught != SIGCHLD && caught > 0) {
        kill(-child, SIGKILL);
        waitpid(child, NULL, 0);
        if (caught == SIGALRM)
            return str_format("the command did not end within its \"time-limit\" of %u s", limit_s);
        *interrupt = caught;
        return str_copy("the command was interrupted");
    }
    if (WIFSIGNALED(status))
        return str_format("the command was ended by a signal: %s", strsignal(WTERMSIG(status)));
    return WEXITSTATUS(status) ? str_format("the command ended with status %d", WEXITSTATUS(status))
                               : NULL;
}

/* Its output goes to standard error and into no report, since it may hold a secret. */
static char *run_command(const char *command, const struct vec *documents, unsigned limit_s)
{
    static const int signals[] = {SIGCHLD, SIGALRM, SIGINT, SIGTERM, SIGHUP};
    const char *temporary = getenv("TMPDIR");
    char *folder =
        str_format("%s/mcptt-fixtures-XXXXXX", str_starts(temporary, "/") ? temporary : "/tmp");
    struct text fault = {0};
    sigset_t awaited, before;
    int interrupt = 0;

    sigemptyset(&awaited);
    for (size_t i = 0; i < ARRAY_LEN(signals); i++)
        sigaddset(&awaited, signals[i]);
    sigprocmask(SIG_BLOCK, &awaited, &before);

    const bool made = mkdtemp(folder) != NULL;

    if (!made) {
        text_addf(&fault, "cannot make %s: %s", folder, strerror(errno));
    } else if (documents_write(documents, folder, &fault)) {
        const pid_t child = fork();

        if (child == 0)
            become_command(command, folder, &before);
        if (child > 0)
            setpgid(child, child);

        char *outcome = child > 0 ? await_command(child, &awaited, limit_s, &interrupt)
                                  : str_format("cannot start the command: %s", strerror(errno));

        text_add(&fault, outcome ? outcome : "");
        free(outcome);
    }
    /* The command may have moved it. */
    if (made && access(folder, F_OK) == 0)
        folder_remove(folder, &fault);
    free(folder);
    sigprocmask(SIG_SETMASK, &before, NULL);
    if (interrupt)
        raise(interrupt);
    if (fault.length)
        return text_take(&fault);
    text_free(&fault);
    return NULL;
}

char *provisioning_perform(const struct profile *profile, const struct cast *cast, unsigned lanes)
{
    const json_t *xcap = setting(profile, "xcap"), *limit = setting(profile, "time-limit");
    const char *command = json_string_value(setting(profile, "command"));
    const unsigned limit_s = limit ? (unsigned)json_integer_value(limit) : DEFAULT_LIMIT_S;
    struct vec documents = {0};
    struct text errors = {0};
    char *fault = NULL;

    if (!provision_documents(cast, profile, lanes, NULL, &documents, &errors))
        fault = text_take(&errors);
    if (!fault && xcap)
        fault = xcap_put(xcap, &documents, limit_s);
    if (!fault && command)
        fault = run_command(command, &documents, limit_s);
    vec_free(&documents, document_free);

    char *cause = fault ? str_format("provisioning failed: %s", fault) : NULL;

    free(fault);
    return cause;
}
