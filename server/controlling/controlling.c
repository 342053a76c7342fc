#include "server/controlling/controlling.h"

#include "common/mem.h"
#include "server/controlling/admission.h"
#include "server/controlling/affiliation.h"
#include "server/controlling/affiliation_watch.h"
#include "server/controlling/alert_message.h"
#include "server/controlling/alias.h"
#include "server/controlling/chat.h"
#include "server/controlling/conference.h"
#include "server/controlling/group_state.h"
#include "server/controlling/leaving.h"
#include "server/controlling/prearranged.h"
#include "server/controlling/private_call.h"
#include "server/controlling/private_setup.h"
#include "server/controlling/session.h"

#include <stdlib.h>

struct controlling *controlling_new(const struct settings *settings, struct sip_stack *stack,
                                    const struct store *documents)
{
    struct controlling *controlling = mem_alloc(sizeof *controlling);

    controlling->settings = settings;
    controlling->rules = release_rules(settings->release);
    controlling->documents = documents;
    controlling->stack = stack;
    controlling->psi = str_format("sip:" CONTROLLING_ROLE "@%s", settings->domain);
    controlling->participating_psi = str_format("sip:participating@%s", settings->domain);
    return controlling;
}

static void forget_group(void *item)
{
    struct group_state *group = item;

    if (group->session)
        session_release(group->session);
    group_state_free(group);
}

void controlling_shut_down(struct controlling *controlling)
{
    controlling->shut_down = true;
    map_free(&controlling->groups, forget_group);
    aliases_free(controlling);
    private_call_release_all(controlling);
}

void controlling_free(struct controlling *controlling)
{
    if (!controlling)
        return;
    controlling_shut_down(controlling);
    map_free(&controlling->sessions, NULL);
    map_free(&controlling->publications, NULL);
    free(controlling->participating_psi);
    free(controlling->psi);
    free(controlling);
}

void controlling_set_documents(struct controlling *controlling, const struct store *documents)
{
    struct map before = controlling->groups;

    controlling->documents = documents;
    controlling->groups = (struct map){0};
    MAP_FOREACH (entry, &before) {
        const struct group *document = store_group(documents, entry->key);

        if (!document) {
            forget_group(entry->value);
            continue;
        }
        map_put(&controlling->groups, entry->key, entry->value);
        group_state_set_document(entry->value, document);
        leaving_check_document(entry->value);
        conference_check_document(((struct group_state *)entry->value)->session);
    }
    map_free(&before, NULL);
    aliases_check_documents(controlling);
}

static bool names_session(const char *uri)
{
    char *user = sip_uri_user(uri);
    bool is_session = str_starts(user, SESSION_PREFIX);

    free(user);
    return is_session;
}

bool controlling_serves(const char *uri)
{
    char *user = sip_uri_user(uri);
    bool is_psi = str_is(user, CONTROLLING_ROLE);

    free(user);
    return is_psi || names_session(uri);
}

/* 6.3.1.1. */
static void receive_invite(struct request *request)
{
    const char *uri = request->message->uri;
    bool to_chat = request->group && !request->group->document->prearranged;

    if (to_chat &&
        (!names_session(uri) ||
         (request->session && session_find(request->controlling, uri) == request->session)))
        chat_join(request);
    else if (names_session(uri))
        prearranged_rejoin(request);
    else if (private_setup_is_asked(request))
        private_setup_receive(request);
    else if (admission_to_group(request))
        prearranged_call(request);
}

static void receive_subscribe(struct request *request)
{
    if (names_session(request->message->uri))
        conference_subscribe(request);
    else if (alias_is_subject(request))
        alias_subscribe(request);
    else
        affiliation_watch_subscribe(request);
}

static void receive_other(struct request *request)
{
    const char *method = request->message->method;
    struct sip_message response = {0};

    sip_add(&response, "Allow", "INVITE, ACK, CANCEL, BYE, OPTIONS, MESSAGE, PUBLISH, SUBSCRIBE");
    request_reply(request, str_is(method, "OPTIONS") ? 200 : 405, &response);
    sip_message_free(&response);
}

void controlling_receive(struct controlling *controlling, struct sip_transaction *transaction)
{
    struct request request;

    request_init(&request, controlling, transaction);
    if (controlling->shut_down)
        admission_refuse_for_resources(&request);
    else if (str_is(request.message->method, "INVITE"))
        receive_invite(&request);
    else if (str_is(request.message->method, "PUBLISH") && alias_is_subject(&request))
        alias_publish(&request);
    else if (str_is(request.message->method, "PUBLISH"))
        affiliation_receive(&request);
    else if (str_is(request.message->method, "MESSAGE"))
        alert_message_receive(&request);
    else if (str_is(request.message->method, "SUBSCRIBE"))
        receive_subscribe(&request);
    else
        receive_other(&request);
    request_free(&request);
}

size_t controlling_session_count(const struct controlling *controlling)
{
    return session_count(controlling);
}
