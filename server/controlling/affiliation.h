/* 9.2.2.3.3: the PUBLISH by which a participating function affiliates a user's clients. */
#ifndef SERVER_CONTROLLING_AFFILIATION_H
#define SERVER_CONTROLLING_AFFILIATION_H

#include "server/controlling/request.h"

void affiliation_receive(struct request *request);

#endif
