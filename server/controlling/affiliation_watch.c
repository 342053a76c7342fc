#include "server/controlling/affiliation_watch.h"

#include "common/mem.h"
#include "server/bodies/pidf.h"
#include "server/controlling/group_state.h"
#include "server/mcptt/content.h"
#include "server/sip/notifier.h"

#include <stdlib.h>

struct affiliation_watcher {
    struct member_state *member;
    struct notifier *notifier;
    char *publication_id; /* for the next NOTIFY, or NULL */
};

static void compose(void *owner, struct sip_message *notify)
{
    struct affiliation_watcher *watcher = owner;
    const struct member_state *member = watcher->member;
    struct pidf_entry *entries = mem_resize(NULL, member->clients.count + 1, sizeof *entries);
    struct pidf_tuple tuple = {.id = member->id, .entries = entries};
    char *expires = pidf_never();
    struct text document = {0};

    MAP_FOREACH (client, &member->clients)
        entries[tuple.entry_count++] =
            (struct pidf_entry){.holder = *client->key ? client->key : NULL, .expires = expires};
    pidf_write(&document, &(struct pidf){.entity = member->group->id,
                                         .tuples = &tuple,
                                         .tuple_count = 1,
                                         .publication_id = watcher->publication_id});
    sip_addf(notify, "P-Asserted-Identity", "<%s>", member->group->controlling->psi);
    mcptt_set_body(notify, &(struct body_draft){.parts[BODY_PIDF] = document.data});
    text_free(&document);
    free(expires);
    free(entries);
    free(watcher->publication_id);
    watcher->publication_id = NULL;
}

static void forget(void *owner)
{
    struct affiliation_watcher *watcher = owner;

    vec_remove(&watcher->member->watchers, watcher);
    free(watcher->publication_id);
    free(watcher);
}

static void dismiss(struct affiliation_watcher *watcher, const char *reason)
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

static const struct check checks[] = {
    {"F.1", request_is_readable, 400, WARN_NONE, NULL},
    {"6.6", request_is_in_clear, 403, WARN_140_ENCRYPTED, NULL},
    {"F.1", request_names_parties, 400, WARN_NONE, NULL},
    {"9.2.2.3.4", request_group_exists, 403, WARN_NONE, NULL},
    {"9.2.2.3.4", request_is_from_member, 403, WARN_NONE, NULL},
    {0},
};

void affiliation_watch_subscribe(struct request *request)
{
    if (!notifier_screen(request->transaction, &package) || !request_passes(request, checks))
        return;
    struct member_state *member = member_get(request->group, request->user);
    struct affiliation_watcher *watcher = mem_alloc(sizeof *watcher);
    struct event_scope scope = request->group->scope;
    char *contact = sip_local_uri(request->controlling->stack, CONTROLLING_ROLE);
    struct sip_message response = {0};

    scope.user = member->id;
    watcher->member = member;
    vec_add(&member->watchers, watcher);
    sip_addf(&response, "Contact", "<%s>", contact);
    watcher->notifier = notifier_accept(request->transaction, &package, &response, &scope, watcher);
    sip_message_free(&response);
    free(contact);
    if (!watcher->notifier)
        forget(watcher);
    else if (member->watchers.count > MAX_SUBSCRIPTIONS_OF_USER)
        dismiss(member->watchers.items[0], "rejected");
}

void affiliation_watch_notify(const struct member_state *member, const char *publication_id)
{
    VEC_FOREACH (struct affiliation_watcher, watcher, &member->watchers) {
        if (publication_id) {
            free(watcher->publication_id);
            watcher->publication_id = str_copy(publication_id);
        }
        notifier_changed(watcher->notifier);
    }
}

void affiliation_watch_end(struct member_state *member)
{
    for (size_t i = member->watchers.count; i > 0; i--)
        dismiss(member->watchers.items[i - 1], "noresource");
    vec_free(&member->watchers, NULL);
}
