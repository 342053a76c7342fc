#include "server/introspect/views.h"

#include "server/core/timer.h"
#include "server/introspect/rpc.h"
#include "server/sip/leg.h"
#include "server/sip/subscription.h"

static json_t *number_unless_zero(uint64_t number)
{
    return number ? json_integer((json_int_t)number) : NULL;
}

static json_t *scope_json(const struct event_scope *scope)
{
    if (!scope)
        return json_object();
    return json_pack("{s:s*, s:o*, s:o*, s:o*, s:o*}", "role", scope->role, "group",
                     rpc_string(scope->group), "user", rpc_string(scope->user), "session",
                     number_unless_zero(scope->session), "leg", number_unless_zero(scope->leg));
}

json_t *view_legs(const struct sip_stack *stack)
{
    json_t *legs = json_array();

    for (const struct leg *leg = leg_next(stack, NULL); leg; leg = leg_next(stack, leg)) {
        json_t *item = scope_json(leg_scope(leg));

        json_object_set_new(item, "state", json_string(leg_state_name(leg_state(leg))));
        json_array_append_new(legs, item);
    }
    return legs;
}

json_t *view_subscriptions(const struct sip_stack *stack)
{
    json_t *subscriptions = json_array();

    for (const struct subscription *at = subscription_next(stack, NULL); at;
         at = subscription_next(stack, at)) {
        json_t *item = scope_json(subscription_scope(at));

        json_object_set_new(item, "name", json_string(subscription_package(at)));
        json_object_set_new(item, "state", json_string(subscription_state(at)));
        json_array_append_new(subscriptions, item);
    }
    return subscriptions;
}

json_t *view_timers(void)
{
    json_t *timers = json_array();

    for (size_t i = 0; i < timers_count(); i++) {
        const struct timer *timer = timers_at(i);
        uint64_t left = timer_remaining_ms(timer);
        json_t *item = scope_json(timer->scope);

        json_object_set_new(item, "name", json_string(timer->name));
        json_object_set_new(item, "remaining-ms",
                            left == TIMER_INFINITE ? json_null() : json_integer((json_int_t)left));
        json_array_append_new(timers, item);
    }
    return timers;
}
