/* What the socket shows of the state that belongs to no one role. Each is a new array. */
#ifndef SERVER_INTROSPECT_VIEWS_H
#define SERVER_INTROSPECT_VIEWS_H

#include "server/sip/stack.h"

#include <jansson.h>

json_t *view_legs(const struct sip_stack *stack);
json_t *view_subscriptions(const struct sip_stack *stack);
json_t *view_timers(void);

#endif
