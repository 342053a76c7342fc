/* 10.1.1.4.7 and 10.1.1.4.8: a participant's re-INVITE. */
#ifndef SERVER_CONTROLLING_REINVITE_H
#define SERVER_CONTROLLING_REINVITE_H

#include "server/controlling/request.h"

void reinvite_receive(struct request *request);

#endif
