/* The catalogue row: the harness itself, as a user runs it. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bench/bench.h"
#include "harness/target/files.h"
#include "harness/target/shell.h"

void row_catalogue(struct bench *bench)
{
    char *harness = path_beside(bench->kit.home.server, "mcptt-harness");
    struct text command = {0};
    char last[1024] = "";

    shell_add_word(&command, harness);
    text_addf(&command, " run --shard 1/%zu", FULL_SIZE / bench->size);

    const int64_t began = now_us();
    FILE *output = popen(command.data, "re"); /* NOLINT(cert-env33-c): quoted above */

    while (output && fgets(last, sizeof(last), output))
        continue;

    const int status = output ? pclose(output) : -1;
    const double ms = (double)(now_us() - began) / 1000;
    const char *totals = strstr(last, " s: ");
    /* Those that do not apply are not counted. */
    const double passed = totals ? strtod(totals + strlen(" s: "), NULL) : 0;

    if (status != 0 || passed < 1)
        text_addf(&bench->errors, "the run did not pass: %s\n", last);
    text_addf(&bench->figure, "%.1f ms: %.0f case runs in %.1f s\n", ms / passed, passed,
              ms / 1000);
    bench->met = ms <= 60 * passed;
    text_free(&command);
    free(harness);
}
