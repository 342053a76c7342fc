/* Media packets, and saved traces. */
#include <stdlib.h>
#include <string.h>

#include "common/mem.h"
#include "fuzz/fuzz.h"
#include "fuzz/samples.h"
#include "harness/judge/trace.h"
#include "harness/wire/packet.h"
#include "harness/wire/packet_table.h"

const unsigned long target_test_runs = 1500;

/* The bytes as SIP, as both kinds of packet, and as what an actor printed. */
static void record(struct trace *trace, const char *bytes, size_t size)
{
    trace_add(trace, ENTRY_SENT, 1)->message = message_parse(bytes, size);
    for (enum port port = PORT_CONTROL; port <= PORT_SPEECH; port++) {
        const size_t frame = packet_frame(port, bytes, size);

        REQUIRE(frame <= size && (frame > 0 || size == 0));
        trace_add(trace, ENTRY_RECEIVED, 2)->message = packet_parse(port, "c", bytes, frame);
    }
    trace_add(trace, ENTRY_ACTOR, 3)->text = mem_copy(bytes, size);
}

void target_start(struct vec *seeds)
{
    struct trace trace = {0};
    json_t *none = json_object();

    for (size_t i = 0; packet_kind_at(i); i++) {
        struct text packet = {0};

        packet_write(&packet, packet_kind_at(i), none, 1);
        seed_take(seeds, &packet);
    }
    SEED(seeds, SAMPLE_FLOOR_PACKET);
    SEED(seeds, SAMPLE_SESSION_PACKET);
    record(&trace, SAMPLE_SESSION_PACKET, sizeof(SAMPLE_SESSION_PACKET) - 1);
    trace_add(&trace, ENTRY_EVENT, 4)->event = none;
    trace_add(&trace, ENTRY_TROUBLE, 5)->step = 1;
    json_t *json = trace_to_json(&trace);
    char *saved = json_dumps(json, JSON_INDENT(1));

    seed_add(seeds, saved, strlen(saved));
    free(saved);
    json_decref(json);
    trace_free(&trace);
}

static void read_packet(const struct message *packet)
{
    struct vec values = {0};
    struct text line = {0};

    for (const struct packet_field *field = PACKET_FIELDS; field->name; field++)
        packet_read_field(packet, field->name, &values);
    packet_wants(packet);
    packet_restates(packet, packet);
    packet_describe(&line, packet);
    text_free(&line);
    vec_free(&values, free);
}

/* A trace that is saved and loaded is the same trace. Takes it. */
static void check_saving(struct trace *trace)
{
    json_t *saved = trace_to_json(trace);
    struct trace loaded = {0};
    struct text errors = {0};

    REQUIRE(trace_from_json(&loaded, saved, &errors));
    json_t *again = trace_to_json(&loaded);

    REQUIRE(json_equal(saved, again));
    VEC_FOREACH (const struct entry, entry, &loaded.entries)
        if (entry->message && entry->message->port != PORT_SIP)
            read_packet(entry->message);
    json_decref(again);
    json_decref(saved);
    trace_free(&loaded);
    trace_free(trace);
}

void target_run(const char *bytes, size_t size, const char *string)
{
    json_t *json = json_loadb(bytes, size, JSON_ALLOW_NUL, NULL);
    struct trace trace = {0};
    struct text errors = {0};

    (void)string;
    if (!json)
        record(&trace, bytes, size);
    else if (!trace_from_json(&trace, json, &errors))
        REQUIRE(errors.length);
    check_saving(&trace);
    text_free(&errors);
    json_decref(json);
}
