#include "harness/tests/story.h"

#include <stdlib.h>
#include <string.h>

#include "common/map.h"
#include "common/mem.h"
#include "common/tests/cmocka_all.h"
#include "harness/tests/scratch.h"

struct story story;

static struct {
    struct judgement *judgement;
    struct map requests; /* "KIND PARTY METHOD" to the latest such message */
    int64_t time_us;
    int step;
    uint32_t cseq;
} told;

static json_t *load(char *text)
{
    char *source = requoted(text);
    json_t *json = json_loads(source, 0, NULL);

    free(source);
    free(text);
    assert_non_null(json);
    return json;
}

int story_teardown(void **state)
{
    (void)state;
    judgement_free(told.judgement);
    map_free(&told.requests, NULL);
    match_free(story.match);
    trace_free(&story.trace);
    plan_free(story.plan);
    memset(&told, 0, sizeof(told));
    memset(&story, 0, sizeof(story));
    return 0;
}

void story_start(const char *steps)
{
    json_t *json = load(
        str_format("{'timing':{'early_ms':50,'late_ms':200},'has_socket':true,"
                   "'phrases':{'111':['call proceeded'],'100':['not allowed due to <reason>']},"
                   "'parties':[{'name':'alice','id':'sip:alice@x'},{'name':'bob','id':'sip:bob@x'},"
                   "{'name':'carol','id':'sip:carol@x'}],'steps':[%.*s]}",
                   (int)strlen(steps) - 1, steps));
    struct text errors = {0};

    story_teardown(NULL);
    story.plan = plan_from_json(json, &errors);
    json_decref(json);
    assert_string_equal(text_string(&errors), "");
    story.match = match_new(story.plan, &story.trace);
}

void story_at(int64_t time_ms)
{
    told.time_us = time_ms * 1000;
}

struct entry *story_add(enum entry_kind kind)
{
    return trace_add(&story.trace, kind, told.time_us++);
}

static uint32_t find_cseq(enum entry_kind kind, const char *party, const char *method)
{
    char *key = str_format("%d %s %s", kind, party, method);
    const struct message *request = map_get(&told.requests, key);

    free(key);
    return request ? request->cseq : UINT32_MAX;
}

static struct entry *add_message(enum entry_kind kind, const char *party, const char *what)
{
    enum entry_kind other = kind == ENTRY_SENT ? ENTRY_RECEIVED : ENTRY_SENT;
    struct entry *entry = story_add(kind);
    const char *rest = strchr(what, '\n') ? strchr(what, '\n') + 1 : "";
    char *first = mem_copy(what, strcspn(what, "\n"));
    int status = (int)strtol(first, NULL, 10);
    const char *method = status ? first + 4 : first + (str_starts(first, "re-") ? 3 : 0);
    char *key = str_format("%d %s %s", kind, party, method);
    struct text text = {0};
    uint32_t cseq;

    if (status)
        cseq = find_cseq(other, party, method);
    else
        cseq = str_is(method, "ACK") ? find_cseq(kind, party, "INVITE") : ++told.cseq;
    if (status)
        text_addf(&text, "SIP/2.0 %d Phrase\n", status);
    else
        text_addf(&text, "%s sip:%s@x SIP/2.0\n", method, party);
    text_addf(&text,
              "Via: SIP/2.0/UDP h;branch=z9hG4bK%u\nFrom: <sip:a@x>;tag=f\nTo: <sip:b@x>%s\n"
              "Call-ID: %s\nCSeq: %u %s\n%s\n\n",
              cseq, str_is(first, "INVITE") ? "" : ";tag=t",
              str_is(method, "PUBLISH") || str_is(method, "NOTIFY") ? "presence" : party, cseq,
              method, rest);
    entry->party = str_copy(party);
    entry->message = message_parse(text.data, text.length);
    assert_null(entry->message->defect);
    if (!status)
        map_put(&told.requests, key, entry->message);
    text_free(&text);
    free(first);
    free(key);
    return entry;
}

struct entry *story_plays(const char *party, const char *what)
{
    struct entry *entry;

    story_begin();
    entry = add_message(ENTRY_SENT, party, what);
    entry->step = told.step;
    story_end();
    return entry;
}

struct entry *story_gets(const char *party, const char *what)
{
    return add_message(ENTRY_RECEIVED, party, what);
}

struct entry *story_gets_bytes(const char *party, const char *bytes)
{
    struct entry *entry = story_add(ENTRY_RECEIVED);

    entry->party = str_copy(party);
    entry->message = message_parse(bytes, strlen(bytes));
    return entry;
}

void story_event(const char *members)
{
    story_add(ENTRY_EVENT)->event = load(str_format("{'role':'controlling',%s}", members));
}

void story_trouble(enum trouble trouble)
{
    story_add(ENTRY_TROUBLE)->trouble = trouble;
}

void story_begin(void)
{
    story_add(ENTRY_BEGIN)->step = told.step;
}

void story_end(void)
{
    story_add(ENTRY_END)->step = told.step++;
}

void story_steps(int count)
{
    while (count--) {
        story_begin();
        story_end();
    }
}

void story_skip(void)
{
    story_add(ENTRY_SKIP)->step = told.step++;
}

void story_close(void)
{
    story_add(ENTRY_CLOSE);
}

const struct judgement *story_judge(bool strict)
{
    judgement_free(told.judgement);
    told.judgement = judge(story.plan, &story.trace, strict);
    return told.judgement;
}

size_t story_findings(enum outcome outcome, const char *arrived)
{
    size_t count = 0;

    VEC_FOREACH (const struct finding, finding, &told.judgement->findings)
        count += finding->outcome == outcome && strstr(finding->arrived, arrived);
    return count;
}
