#include "harness/target/shell.h"

#include <string.h>

#define PLAIN "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+./:,@%"

void shell_add_word(struct text *command, const char *word)
{
    if (*word && !word[strspn(word, PLAIN)]) {
        text_add(command, word);
        return;
    }
    text_add(command, "'");
    for (const char *c = word; *c; c++) {
        if (*c == '\'')
            text_add(command, "'\\''");
        else
            text_add_bytes(command, c, 1);
    }
    text_add(command, "'");
}
