/* Files for a test. In the texts given here, ' stands for ". */
#ifndef HARNESS_TESTS_SCRATCH_H
#define HARNESS_TESTS_SCRATCH_H

/* A new, empty folder, which is removed at exit even if the test or its set-up fails. Free it. */
char *scratch_folder(void);
/* Returns the file's path, which the caller frees. */
char *scratch_write(const char *folder, const char *name, const char *text);
/* A copy with " for '. */
char *requoted(const char *text);

#endif
