/* What a fuzz target defines, and what it may use. Both drivers run from the project's root. */
#ifndef FUZZ_FUZZ_H
#define FUZZ_FUZZ_H

#include <stdbool.h>
#include <stddef.h>

#include "common/text.h"
#include "common/vec.h"

/* Called once, first. Adds the inputs that mutation starts from. */
void target_start(struct vec *seeds);
/* No NUL follows the bytes; string is a copy that has one. */
void target_run(const char *bytes, size_t size, const char *string);
/* How many mutants `make test` tries. */
extern const unsigned long target_test_runs;

/* Aborts unless the property holds. */
#define REQUIRE(property) ((property) ? (void)0 : property_broken(#property, __FILE__, __LINE__))
_Noreturn void property_broken(const char *property, const char *file, int line);

/* A seed is a struct text. */
void seed_add(struct vec *seeds, const char *bytes, size_t size);
/* Takes the text. */
void seed_take(struct vec *seeds, struct text *text);
/* The glob must match something. */
void seed_files(struct vec *seeds, const char *pattern);
void seed_free(void *seed);
#define SEED(seeds, literal) seed_add(seeds, literal, sizeof(literal) - 1)

/* Equal, or both NULL. */
bool same_string(const char *a, const char *b);
/* The number of lines, each of which must end in CRLF and hold no other CR, LF or NUL. */
size_t count_whole_lines(const struct text *text);
/* The number of elements in what must be well-formed XML. */
size_t count_elements(const struct text *markup);
/* Whether the complaint starts with "PATH:LINE: " and goes on. */
bool names_place(const char *complaint, const char *path);

/* Runs the target on a copy of exactly this size. */
void run_input(const char *bytes, size_t size);
/* Makes one change, which may take material from one of the seeds. */
void mutate(struct text *input, const struct vec *seeds, unsigned short dice[3]);

#endif
