/*
 * Drives a target as a property test: its seeds, then mutants of them. MCPTT_TEST_SEED numbers the
 * first mutant, and MCPTT_TEST_RUNS says how many follow from it.
 */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "fuzz/fuzz.h"

enum {
    MOST_MUTATIONS = 4
};

static char advice[80];

/* The sanitizers read these, so that their findings end in SIGABRT as a broken property does. */
/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
const char *__asan_default_options(void);
const char *__ubsan_default_options(void);

const char *__asan_default_options(void)
{
    return "abort_on_error=1";
}

const char *__ubsan_default_options(void)
{
    return "abort_on_error=1:print_stacktrace=1";
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static void on_abort(int number)
{
    (void)number;
    _exit(write(STDERR_FILENO, advice, strlen(advice)) < 0 ? 2 : 1);
}

static unsigned long from_environment(const char *name, unsigned long fallback)
{
    const char *text = getenv(name);

    REQUIRE(!text || (*text && !text[strspn(text, "0123456789")]));
    return text ? strtoul(text, NULL, 10) : fallback;
}

static void run_mutant(const struct vec *seeds, unsigned long number)
{
    const unsigned long long mixed = number * 0x9E3779B97F4A7C15ULL;
    unsigned short dice[3] = {(unsigned short)(mixed >> 16), (unsigned short)(mixed >> 32),
                              (unsigned short)(mixed >> 48)};
    const struct text *seed = seeds->items[number % seeds->count];
    struct text input = {0};

    text_add_bytes(&input, seed->data, seed->length);
    for (long left = nrand48(dice) % MOST_MUTATIONS; left >= 0; left--)
        mutate(&input, seeds, dice);
    snprintf(advice, sizeof(advice), "repeat with MCPTT_TEST_SEED=%lu MCPTT_TEST_RUNS=1\n", number);
    run_input(text_string(&input), input.length);
    text_free(&input);
}

int main(void)
{
    const unsigned long first = from_environment("MCPTT_TEST_SEED", 1);
    const unsigned long runs = from_environment("MCPTT_TEST_RUNS", target_test_runs);
    struct vec seeds = {0};

    sigaction(SIGABRT, &(struct sigaction){.sa_handler = on_abort}, NULL);
    target_start(&seeds);
    REQUIRE(seeds.count);
    VEC_FOREACH (const struct text, seed, &seeds)
        run_input(seed->data, seed->length);
    printf("ok the properties hold for %zu seeds\n", seeds.count);
    for (unsigned long i = 0; i < runs; i++)
        run_mutant(&seeds, first + i);
    printf("ok they hold for %lu mutants from MCPTT_TEST_SEED=%lu\n", runs, first);
    *advice = '\0';
    vec_free(&seeds, seed_free);
    return 0;
}
