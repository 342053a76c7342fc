#include "server/mcptt/presence.h"

#include "common/mem.h"
#include "server/mcptt/content.h"
#include "server/sip/notifier.h"

#include <stdlib.h>

struct watcher {
    struct presence_subject subject;
    struct notifier *notifier;
    char *causes[PIDF_FUNCTIONAL_ALIAS + 1];
};

static void drop_causes(struct watcher *watcher)
{
    for (size_t kind = 0; kind < ARRAY_LEN(watcher->causes); kind++) {
        free(watcher->causes[kind]);
        watcher->causes[kind] = NULL;
    }
}

static void compose(void *owner, struct sip_message *notify)
{
    struct watcher *watcher = owner;
    struct text document = {0};

    watcher->subject.describe(watcher->subject.state, watcher->causes, &document);
    sip_addf(notify, "P-Asserted-Identity", "<%s>", watcher->subject.psi);
    mcptt_set_body(notify, &(struct body_draft){.parts[BODY_PIDF] = document.data});
    text_free(&document);
    drop_causes(watcher);
}

static void forget(void *owner)
{
    struct watcher *watcher = owner;

    vec_remove(watcher->subject.watchers, watcher);
    if (watcher->subject.subscriptions)
        vec_remove(watcher->subject.subscriptions, watcher);
    drop_causes(watcher);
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

bool presence_screen(struct sip_transaction *subscribe)
{
    return notifier_screen(subscribe, &package);
}

void presence_admit(struct sip_stack *stack, struct sip_transaction *subscribe,
                    const struct event_scope *scope, const struct presence_subject *subject,
                    size_t most)
{
    struct watcher *watcher = mem_alloc(sizeof *watcher);
    char *contact = sip_local_uri(stack, subject->role);
    struct sip_message response = {0};

    watcher->subject = *subject;
    vec_add(subject->watchers, watcher);
    if (subject->subscriptions)
        vec_add(subject->subscriptions, watcher);
    sip_addf(&response, "Contact", "<%s>", contact);
    watcher->notifier = notifier_accept(subscribe, &package, &response, scope, watcher);
    sip_message_free(&response);
    free(contact);
    if (!watcher->notifier)
        forget(watcher);
    else if (subject->watchers->count > most)
        dismiss(subject->watchers->items[0], "rejected");
}

void presence_changed(const struct vec *watchers, enum pidf_kind kind, const char *publication_id)
{
    VEC_FOREACH (struct watcher, watcher, watchers) {
        if (publication_id) {
            free(watcher->causes[kind]);
            watcher->causes[kind] = str_copy(publication_id);
        }
        notifier_changed(watcher->notifier);
    }
}

void presence_end(struct vec *watchers)
{
    for (size_t i = watchers->count; i > 0; i--)
        dismiss(watchers->items[i - 1], "noresource");
    vec_free(watchers, NULL);
}
