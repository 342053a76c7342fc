#include "harness/run/run.h"

#include <stdlib.h>

#include "harness/report/console.h"
#include "harness/report/evidence.h"
#include "harness/report/listing.h"
#include "harness/run/runner.h"
#include "harness/run/servers.h"
#include "harness/target/files.h"

struct run {
    const struct options *options;
    struct runner runner;
    struct console console;
    json_t *results;
    struct text errors; /* of the run itself, and not yet in the results */
    double started;
};

static void keep_errors(struct run *run)
{
    if (run->errors.length)
        results_add_error(run->results, text_string(&run->errors));
    text_free(&run->errors);
}

static void save_evidence(struct run *run, struct job *job, const struct plan *plan,
                          const struct trace *trace)
{
    char *name = str_format("cases/%s.%s.release-%d", plan->id, plan->attach, plan->release);
    char *folder = str_format("%s/%s", run->options->out, name);

    if (evidence_write(folder, plan, trace, &run->errors))
        json_object_set_new(job->result, "evidence", json_string(name));
    keep_errors(run);
    free(folder);
    free(name);
}

static void on_ended(void *context, struct job *job, const struct plan *plan,
                     const struct trace *trace)
{
    struct run *run = context;

    if (trace && run->options->out)
        save_evidence(run, job, plan, trace);
    console_case(&run->console, job->result);
}

static void on_progress(void *context, size_t running)
{
    const struct run *run = context;

    console_progress(&run->console, running, seconds_now() - run->started);
}

static void report(struct run *run)
{
    size_t not_run = 0;

    VEC_FOREACH (const struct job, job, &run->runner.agenda.jobs) {
        if (job->result)
            json_array_append(json_object_get(run->results, "cases"), job->result);
        else
            not_run++;
    }
    keep_errors(run);
    results_finish(run->results, not_run, seconds_now() - run->started);
    if (run->options->out)
        results_write(run->results, run->options->out, &run->errors);
    keep_errors(run);
    console_finish(&run->console, run->results, run->options->out);
}

/* Writing the empty results tries the folder early, and no older run's can pass for this one's. */
static bool prepare(struct run *run, struct text *errors)
{
    const struct options *options = run->options;
    const struct target *first = run->runner.agenda.targets.items[0];

    run->results = results_new(options->target ? first->profile : NULL, options->strict);
    if (!options->out)
        return true;
    json_object_set_new(
        run->results, "requirements",
        requirement_listing(run->runner.kit->catalogue,
                            options->target ? first->profile->release : options->release));
    return folder_make(options->out, errors) && results_write(run->results, options->out, errors);
}

enum exit_code run_cases(const struct kit *kit, const struct options *options, struct text *errors)
{
    struct run run = {.options = options, .started = seconds_now()};
    const struct listener listener = {&run, .ended = on_ended, .progress = on_progress};
    const struct agenda *agenda = &run.runner.agenda;
    enum exit_code code = EXIT_CODE_USAGE;

    if (runner_open(&run.runner, kit, options, errors) && prepare(&run, errors)) {
        console_start(&run.console, agenda->jobs.count);
        if (servers_start(agenda, kit, &run.errors))
            runner_play(&run.runner, &agenda->jobs, &listener, &run.errors);
        keep_errors(&run);
        servers_stop(agenda, options->out, &run.errors);
        report(&run);
        code = results_exit_code(run.results);
    }
    runner_free(&run.runner);
    json_decref(run.results);
    return code;
}
