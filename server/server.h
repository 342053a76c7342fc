/* The running server: its transports, roles, documents and socket, wired together. */
#ifndef SERVER_SERVER_H
#define SERVER_SERVER_H

#include "server/core/settings.h"

/* Serves until SIGTERM or SIGINT. False, with the reason in errors, if it could not start. */
bool server_run(const struct settings *settings, struct text *errors);

#endif
