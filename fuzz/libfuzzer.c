/* Drives a target from libFuzzer. The seeds are written into the folder FUZZ_CORPUS, if it is set.
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "fuzz/fuzz.h"

int LLVMFuzzerInitialize(const int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed);
size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t max_size);

static struct vec seeds;

static void print_cpu_time(void)
{
    fprintf(stderr, "CPU seconds: %.1f\n", (double)clock() / CLOCKS_PER_SEC);
}

int LLVMFuzzerInitialize(const int *argc, char ***argv)
{
    const char *corpus = getenv("FUZZ_CORPUS");

    (void)argc;
    (void)argv;
    target_start(&seeds);
    for (size_t i = 0; corpus && i < seeds.count; i++) {
        const struct text *seed = seeds.items[i];
        char *path = str_format("%s/seed-%zu", corpus, i);
        FILE *file = fopen(path, "wb");

        REQUIRE(file && fwrite(seed->data, 1, seed->length, file) == seed->length && !fclose(file));
        free(path);
    }
    return atexit(print_cpu_time);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    run_input((const char *)data, size);
    return 0;
}

/* Half of the mutations are libFuzzer's own. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed)
{
    unsigned short dice[3] = {0, (unsigned short)seed, (unsigned short)(seed >> 16)};
    struct text input = {0};

    if (nrand48(dice) % 2)
        return LLVMFuzzerMutate(data, size, max_size);
    text_add_bytes(&input, data, size);
    mutate(&input, &seeds, dice);
    size = input.length < max_size ? input.length : max_size;
    memcpy(data, text_string(&input), size);
    text_free(&input);
    return size;
}
