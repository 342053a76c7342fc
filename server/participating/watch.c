#include "server/participating/watch.h"

#include "common/mem.h"
#include "server/mcptt/content.h"
#include "server/participating/binding.h"
#include "server/sip/notifier.h"

#include <stdlib.h>

struct watcher {
    struct served_user *user;
    struct binding *subscriber;
    struct notifier *notifier;
    char *publication_ids[INTEREST_KINDS]; /* for the next NOTIFY, or NULL */
};

const char *claim_state_name(enum pidf_kind kind, enum claim_state state)
{
    static const char *const names[INTEREST_KINDS][CLAIM_LEAVING + 1] = {
        [PIDF_AFFILIATION] = {"affiliating", "affiliated", "deaffiliating"},
        [PIDF_FUNCTIONAL_ALIAS] = {"activating", "activated", "deactivating"},
    };

    return names[kind][state];
}

/* Fills in the client's affiliations and aliases, and returns their number. */
static size_t list_claims(struct pidf_entry *entries, const struct binding *client,
                          const char *expires)
{
    size_t count = 0;

    for (enum pidf_kind kind = PIDF_AFFILIATION; kind <= PIDF_FUNCTIONAL_ALIAS; kind++) {
        MAP_FOREACH (entry, &client->user->interests[kind]) {
            const struct interest *interest = entry->value;
            const struct claim *claim = map_get(&interest->claims, client->client_id);

            if (claim)
                entries[count++] =
                    (struct pidf_entry){.is_alias = kind == PIDF_FUNCTIONAL_ALIAS,
                                        .target = interest->target,
                                        .status = claim_state_name(kind, claim->state),
                                        .expires = expires};
        }
    }
    return count;
}

static void compose(void *owner, struct sip_message *notify)
{
    struct watcher *watcher = owner;
    const struct served_user *user = watcher->user;
    size_t most =
        user->interests[PIDF_AFFILIATION].count + user->interests[PIDF_FUNCTIONAL_ALIAS].count;
    struct pidf_entry *entries = mem_resize(NULL, user->bindings.count * most + 1, sizeof *entries);
    struct pidf_tuple tuples[MAX_CLIENTS_OF_USER];
    struct pidf pidf = {.entity = user->id,
                        .tuples = tuples,
                        .publication_id = watcher->publication_ids[PIDF_AFFILIATION],
                        .alias_publication_id = watcher->publication_ids[PIDF_FUNCTIONAL_ALIAS]};
    char *expires = pidf_never();
    struct text document = {0};

    VEC_FOREACH (const struct binding, client, &user->bindings) {
        struct pidf_entry *own = entries + pidf.tuple_count * most;

        tuples[pidf.tuple_count++] =
            (struct pidf_tuple){client->client_id, own, list_claims(own, client, expires)};
    }
    pidf_write(&document, &pidf);
    sip_addf(notify, "P-Asserted-Identity", "<%s>", user->function->psi);
    mcptt_set_body(notify, &(struct body_draft){.parts[BODY_PIDF] = document.data});
    for (size_t kind = 0; kind < INTEREST_KINDS; kind++) {
        free(watcher->publication_ids[kind]);
        watcher->publication_ids[kind] = NULL;
    }
    text_free(&document);
    free(expires);
    free(entries);
}

static void forget(void *owner)
{
    struct watcher *watcher = owner;

    vec_remove(&watcher->user->watchers, watcher);
    vec_remove(&watcher->subscriber->watchers, watcher);
    for (size_t kind = 0; kind < INTEREST_KINDS; kind++)
        free(watcher->publication_ids[kind]);
    free(watcher);
}

static void dismiss(struct watcher *watcher, const char *reason)
{
    notifier_end(watcher->notifier, reason);
    forget(watcher);
}

static const struct event_package package = {
    .name = "presence",
    .media_type = "application/pidf+xml",
    .minimum_s = SUBSCRIPTION_FOR_EVER,
    .compose = compose,
    .ended = forget,
};

static void admit(struct pf_request *request, struct served_user *user)
{
    struct watcher *watcher = mem_alloc(sizeof *watcher);
    char *contact = sip_local_uri(request->function->stack, PARTICIPATING_ROLE);
    struct sip_message response = {0};

    watcher->user = user;
    watcher->subscriber = request->sender;
    vec_add(&user->watchers, watcher);
    vec_add(&request->sender->watchers, watcher);
    sip_addf(&response, "Contact", "<%s>", contact);
    watcher->notifier =
        notifier_accept(request->transaction, &package, &response, &user->scope, watcher);
    sip_message_free(&response);
    free(contact);
    if (!watcher->notifier)
        forget(watcher);
    else if (user->watchers.count > MAX_WATCHERS_OF_USER)
        dismiss(user->watchers.items[0], "rejected");
}

void watch_subscribe(struct pf_request *request)
{
    if (!notifier_screen(request->transaction, &package))
        return;
    if (request->malformed)
        sip_reply(request->transaction, 400, NULL);
    else if (request->info->encrypted)
        pf_request_refuse(request, 403, WARN_140_ENCRYPTED, "6.6");
    else if (!request->sender)
        pf_request_refuse(request, 403, WARN_141_UNKNOWN_USER, "9.2.2.2.4");
    else if (str_is(pf_request_subject(request), request->sender->user->id))
        admit(request, request->sender->user);
    else if (!profile_allows(request->profile, USER_MAY_SEE_AFFILIATED_GROUPS))
        sip_reply(request->transaction, 403, NULL);
    else if (!store_profile(request->function->documents, pf_request_subject(request)))
        sip_reply(request->transaction, 404, NULL);
    else
        admit(request, served_user_get(request->function, pf_request_subject(request)));
}

void watch_notify(const struct served_user *user, enum pidf_kind kind, const char *publication_id)
{
    VEC_FOREACH (struct watcher, watcher, &user->watchers) {
        if (publication_id) {
            free(watcher->publication_ids[kind]);
            watcher->publication_ids[kind] = str_copy(publication_id);
        }
        notifier_changed(watcher->notifier);
    }
}

void watch_end_those_of(struct binding *subscriber)
{
    for (size_t i = subscriber->watchers.count; i > 0; i--)
        dismiss(subscriber->watchers.items[i - 1], "noresource");
    vec_free(&subscriber->watchers, NULL);
}
