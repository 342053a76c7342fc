#include "harness/run/run.h"

#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "common/mem.h"
#include "harness/report/console.h"
#include "harness/report/evidence.h"
#include "harness/report/printable.h"
#include "harness/run/schedule.h"
#include "harness/run/servers.h"
#include "harness/target/files.h"
#include "harness/target/reference.h"
#include "harness/target/shell.h"

enum {
    BUSY_PLAYS_PER_CORE = 2
};

struct run {
    const struct kit *kit;
    const struct options *options;
    struct agenda agenda;
    struct schedule schedule;
    struct stage *stage;
    struct console console;
    json_t *results;
    struct text errors; /* of the run itself, and not yet in the results */
    double started;
};

struct attempt {
    struct run *run;
    struct job *job;
    struct plan *plan;
    double started;
};

static double seconds_now(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static size_t core_count(void)
{
    cpu_set_t cores;

    return sched_getaffinity(0, sizeof(cores), &cores) == 0 ? (size_t)CPU_COUNT(&cores) : 1;
}

static void keep_errors(struct run *run)
{
    if (run->errors.length)
        results_add_error(run->results, text_string(&run->errors));
    text_free(&run->errors);
}

static void set_rerun(const struct job *job, const struct options *options)
{
    struct text command = {0};

    shell_add_word(&command, options->program);
    text_addf(&command, " run %s --attach %s --release %d", job->test->id, job->attach,
              job->target->profile->release);
    if (options->target) {
        text_add(&command, " --target ");
        shell_add_word(&command, options->target);
    }
    VEC_FOREACH (const char, folder, &options->case_folders) {
        text_add(&command, " --cases ");
        shell_add_word(&command, folder);
    }
    if (options->strict)
        text_add(&command, " --strict");
    json_object_set_new(job->result, "rerun", printable_json(text_string(&command)));
    text_free(&command);
}

static void open_result(const struct run *run, struct job *job)
{
    job->result = result_new(job->test, job->attach, job->target->profile);
    set_rerun(job, run->options);
}

static void end_unplayed(struct run *run, struct job *job, enum verdict verdict, const char *reason)
{
    open_result(run, job);
    result_decide(job->result, verdict, reason);
    console_case(&run->console, job->result);
    schedule_done(&run->schedule, job);
}

static bool has_lost_server(const struct job *job)
{
    return job->target->reference && !reference_is_alive(job->target->reference);
}

static void save_evidence(const struct attempt *attempt, const struct trace *trace)
{
    const struct plan *plan = attempt->plan;
    struct run *run = attempt->run;
    char *name = str_format("cases/%s.%s.release-%d", plan->id, plan->attach, plan->release);
    char *folder = str_format("%s/%s", run->options->out, name);

    if (evidence_write(folder, plan, trace, &run->errors))
        json_object_set_new(attempt->job->result, "evidence", json_string(name));
    keep_errors(run);
    free(folder);
    free(name);
}

static void on_played(void *context, struct trace *trace)
{
    struct attempt *attempt = context;
    struct run *run = attempt->run;
    struct job *job = attempt->job;
    struct judgement *judgement = judge(attempt->plan, trace, run->options->strict);

    open_result(run, job);
    result_judge(job->result, judgement, seconds_now() - attempt->started);
    if (run->options->out)
        save_evidence(attempt, trace);
    console_case(&run->console, job->result);
    schedule_done(&run->schedule, job);
    judgement_free(judgement);
    trace_free(trace);
    plan_free(attempt->plan);
    free(attempt);
}

static void start_job(struct run *run, struct job *job)
{
    if (has_lost_server(job)) {
        end_unplayed(run, job, VERDICT_ERROR, "the reference server ended before the case");
        return;
    }

    struct text errors = {0};
    struct plan *plan = case_plan(job->test, job->target->profile, job->attach, job->lane, &errors);

    if (plan) {
        struct attempt *attempt = mem_alloc(sizeof(*attempt));

        *attempt = (struct attempt){run, job, plan, seconds_now()};
        venue_play(job->target->venue, plan, on_played, attempt);
    } else {
        end_unplayed(run, job, VERDICT_ERROR, text_string(&errors));
    }
    text_free(&errors);
}

static void start_jobs(struct run *run, size_t most_busy)
{
    while (!stage_interrupted(run->stage) && run->schedule.running.count < run->options->jobs &&
           stage_busy(run->stage) < most_busy) {
        struct job *job = schedule_next(&run->schedule);

        if (!job)
            return;
        start_job(run, job);
    }
}

static void play_jobs(struct run *run)
{
    size_t most_busy = BUSY_PLAYS_PER_CORE * core_count();
    double shown = 0;

    VEC_FOREACH (struct job, job, &run->agenda.jobs) {
        if (job->obstacle)
            end_unplayed(run, job, VERDICT_NOT_APPLICABLE, job->obstacle);
        else
            schedule_add(&run->schedule, job);
    }
    for (start_jobs(run, most_busy); run->schedule.running.count; start_jobs(run, most_busy)) {
        if (seconds_now() - shown >= 0.05) {
            shown = seconds_now();
            console_progress(&run->console, run->schedule.running.count, shown - run->started);
        }
        stage_turn(run->stage);
    }
    if (stage_interrupted(run->stage))
        text_addf(&run->errors, "interrupted: %s\n", strsignal(stage_interrupted(run->stage)));
}

static void report(struct run *run)
{
    size_t not_run = 0;

    VEC_FOREACH (const struct job, job, &run->agenda.jobs) {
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

    if (!agenda_make(&run->agenda, run->kit, options, errors) ||
        !servers_get_tokens(&run->agenda, run->kit, errors))
        return false;

    const struct target *first = run->agenda.targets.items[0];

    run->results = results_new(options->target ? first->profile : NULL, options->strict);
    if (options->out &&
        !(folder_make(options->out, errors) && results_write(run->results, options->out, errors)))
        return false;
    run->stage = stage_new(&run->kit->catalogue->scenarios, errors);
    return run->stage && servers_open_venues(&run->agenda, run->stage, errors);
}

enum exit_code run_cases(const struct kit *kit, const struct options *options, struct text *errors)
{
    struct run run = {.kit = kit, .options = options, .started = seconds_now()};
    enum exit_code code = EXIT_CODE_USAGE;

    if (prepare(&run, errors)) {
        console_start(&run.console, run.agenda.jobs.count);
        if (servers_start(&run.agenda, kit, &run.errors))
            play_jobs(&run);
        keep_errors(&run);
        servers_stop(&run.agenda, options->out, &run.errors);
        report(&run);
        code = results_exit_code(run.results);
    }
    /* Last, because it lets signals through again. */
    if (run.stage)
        stage_free(run.stage);
    schedule_free(&run.schedule);
    agenda_free(&run.agenda);
    json_decref(run.results);
    return code;
}
