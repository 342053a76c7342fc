/* Names that a peer cannot guess. */
#ifndef SERVER_CORE_RANDOM_H
#define SERVER_CORE_RANDOM_H

/* Sixteen hexadecimal digits. Free it. */
char *random_token(void);

#endif
