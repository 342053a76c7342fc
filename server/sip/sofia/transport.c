#include "server/sip/transport.h"

#include "common/mem.h"
#include "server/core/address.h"
#include "server/core/clock.h"
#include "server/core/connections.h"
#include "server/core/log.h"
#include "server/core/loop.h"
#include "server/sip/sofia/sofia.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <sofia-sip/nta_tport.h>
#include <sofia-sip/su_log.h>
#include <sofia-sip/tport.h>

enum {
    /* Room for the answers of a large group, which arrive while we are still inviting. */
    UDP_BUFFER = 4 << 20,
    MAX_MESSAGE = 256 << 10,
    /* Messages that may wait for a TCP connection: the invitations of a large group. */
    STREAM_QUEUE = 1000,
};

/* The library's hook for its clock, which no header declares. Weak, so that it may be missing. */
/* NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
extern void (*_su_time)(su_time_t *now) __attribute__((weak));

/* In whole milliseconds, since sofia spins through the fraction of one before a deadline. */
static void read_clock(su_time_t *now)
{
    uint64_t ms = clock_now_us() / 1000;

    if (now)
        *now = (su_time_t){.tv_sec = ms / 1000, .tv_usec = ms % 1000 * 1000};
}

/* sofia would read the wall clock, whose step moves every SIP timer. False if it still does. */
static bool replace_clock(void)
{
    if (&_su_time)
        _su_time = read_clock;
    return su_now().tv_sec <= clock_now_us() / 1000000 + 1;
}

static int on_loop_ready(su_root_magic_t *magic, su_wait_t *wait, su_wakeup_arg_t *argument)
{
    (void)magic;
    (void)wait;
    (void)argument;
    loop_dispatch();
    return 0;
}

PRINTF_LIKE(2, 0) static void on_log(void *stream, const char *format, va_list arguments)
{
    (void)stream;
    log_library(format, arguments);
}

/* Without it, sofia would listen all the same and fail every handshake. */
static bool has_certificate(const char *folder, struct text *errors)
{
    if (!folder) {
        text_add(errors, "a tls: listener needs --certificates, a folder with agent.pem\n");
        return false;
    }

    char *path = str_format("%s/agent.pem", folder);
    FILE *file = fopen(path, "re");
    bool has_key = false;
    bool has_chain = false;

    for (char line[128]; file && fgets(line, sizeof(line), file);) {
        has_key = has_key || (str_starts(line, "-----BEGIN ") && strstr(line, "PRIVATE KEY") &&
                              !strstr(line, "ENCRYPTED"));
        has_chain = has_chain || str_starts(line, "-----BEGIN CERTIFICATE-");
    }
    if (!has_key || !has_chain)
        text_addf(errors, "%s: %s\n", path,
                  file ? "expected an unencrypted private key and a certificate, in PEM"
                       : strerror(errno));
    if (file)
        fclose(file);
    free(path);
    return has_key && has_chain;
}

static unsigned newest_port(const struct sip_wire *wire)
{
    const tport_t *last = tport_primaries(nta_agent_tports(wire->agent));

    while (tport_next(last))
        last = tport_next(last);
    return (unsigned)strtoul(tport_name(last)->tpn_port, NULL, 10);
}

static bool add_transport(struct sip_wire *wire, const struct settings *settings,
                          const struct address *address)
{
    bool is_tls = str_is(address->transport, "tls");
    char *port = address->port ? str_format("%u", address->port) : str_copy("*");
    char *url = str_format("%s:%s:%s;transport=%s", is_tls ? "sips" : "sip", address->host, port,
                           address->transport);
    bool bound = nta_agent_add_tport(
                     wire->agent, URL_STRING_MAKE(url), TPTAG_UDP_RMEM(UDP_BUFFER),
                     TPTAG_UDP_WMEM(UDP_BUFFER), TPTAG_QUEUESIZE(STREAM_QUEUE), TPTAG_PONG2PING(1),
                     TAG_IF(is_tls, TPTAG_CERTIFICATE(settings->certificates)), TAG_END()) == 0;
    int cause = errno;

    free(url);
    free(port);
    errno = cause;
    return bound;
}

static bool bind_listener(struct sip_wire *wire, const struct settings *settings,
                          struct address *address, struct text *errors)
{
    if (str_is(address->transport, "tls") && !has_certificate(settings->certificates, errors))
        return false;

    bool bound = add_transport(wire, settings, address);

    if (bound) {
        address->port = newest_port(wire);
        vec_add(&wire->listeners,
                str_format("%s:%s:%u", address->transport, address->host, address->port));
    } else {
        text_addf(errors, "cannot listen on %s:%s:%u: %s\n", address->transport, address->host,
                  address->port, strerror(errno));
    }
    return bound;
}

/* RFC 3261 18.2.1, so that a request too large for a datagram can go by TCP. It may be taken. */
static void add_tcp_beside_udp(struct sip_wire *wire, const struct settings *settings)
{
    VEC_FOREACH (const char, listener, &wire->listeners) {
        char *twin = str_format("tcp%s", strchr(listener, ':'));
        struct address address;

        if (str_starts(listener, "udp:") && !vec_has_string(&wire->listeners, twin) &&
            address_parse_listener(&address, twin))
            add_transport(wire, settings, &address);
        free(twin);
    }
}

static char *uri_address(const struct address *address)
{
    return str_is(address->transport, "udp")
               ? str_format("%s:%u", address->host, address->port)
               : str_format("%s:%u;transport=%s", address->host, address->port, address->transport);
}

static void advertise(struct sip_wire *wire, const struct address *address)
{
    size_t brackets = address->host[0] == '[';

    wire->host = mem_copy(address->host + brackets, strlen(address->host) - 2 * brackets);
    wire->address = uri_address(address);
}

/* Our Contact names the first listener that can talk to the next hop. */
static bool bind_listeners(struct sip_wire *wire, const struct settings *settings,
                           struct text *errors)
{
    struct address hop;
    bool has_hop = settings->next_hop && address_parse_hop(&hop, settings->next_hop);

    VEC_FOREACH (const char, listener, &settings->listen) {
        struct address address;

        if (!address_parse_listener(&address, listener) ||
            !bind_listener(wire, settings, &address, errors))
            return false;
        if (!wire->address && (!has_hop || (str_is(hop.transport, address.transport) &&
                                            (hop.host[0] == '[') == (address.host[0] == '['))))
            advertise(wire, &address);
        if (!wire->secure_address && str_is(address.transport, "tls"))
            wire->secure_address = uri_address(&address);
    }
    if (!wire->address) {
        text_addf(errors, "no listener has the transport and IP version of the next hop %s\n",
                  has_hop ? settings->next_hop : "");
        return false;
    }
    add_tcp_beside_udp(wire, settings);
    wire->has_next_hop = has_hop;
    wire->next_hop = has_hop ? str_copy(settings->next_hop) : str_format("sip:%s", wire->address);
    return true;
}

static bool start_agent(struct sip_wire *wire, const struct settings_timers *timers)
{
    su_wait_t wait = SU_WAIT_INIT;

    sofia_parser_init(&wire->parser, wire, sofia_divert_answer);
    if (su_wait_create(&wait, loop_fd(), SU_WAIT_IN) < 0)
        return false;
    wire->loop_index = su_root_register(wire->root, &wait, on_loop_ready, NULL, 0);
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): sofia's way to ask for no listener yet */
    wire->agent = nta_agent_create(
        wire->root, (const url_string_t *)SIP_NONE, NULL, wire, NTATAG_MCLASS(&wire->parser.class),
        NTATAG_UA(1), NTATAG_MERGE_482(1), NTATAG_UDP_MTU(SOFIA_UDP_MTU),
        NTATAG_MAXSIZE(MAX_MESSAGE), NTATAG_SIPFLAGS(MSG_DO_EXTRACT_COPY), NTATAG_USE_NAPTR(0),
        NTATAG_USE_SRV(0), NTATAG_CLIENT_RPORT(1), NTATAG_SIP_T1(timers->t1_ms),
        NTATAG_SIP_T1X64(timers->t1x64_ms), NTATAG_SIP_T4(SOFIA_SHORT_T4_MS), TAG_END());
    return wire->loop_index > 0 && wire->agent && sofia_hear_strays(wire);
}

static void destroy_incoming(void *incoming)
{
    nta_incoming_destroy(incoming);
}

struct sip_wire *transport_open(const struct settings *settings, struct text *errors)
{
    struct sip_wire *wire = mem_alloc(sizeof(*wire));

    TAILQ_INIT(&wire->orphans);
    wire->linger_us = (uint64_t)settings->timers.t1x64_ms * 1000;
    wire->acks = wire->may_fork = wire->answers = (struct recent){.lifetime_us = wire->linger_us};
    wire->held =
        (struct recent){.lifetime_us = (uint64_t)NTA_SIP_T4 * 1000, .release = destroy_incoming};
    su_init();
    su_log_redirect(NULL, on_log, NULL);
    if (replace_clock())
        wire->root = sofia_root_create(errors);
    else
        text_add(errors, "this build of sofia-sip has no hook for its clock, so a step of the wall "
                         "clock would move every SIP timer\n");
    connections_open(settings);
    if (wire->root && !start_agent(wire, &settings->timers))
        text_addf(errors, "cannot start the SIP stack: %s\n", strerror(errno));
    else if (wire->root && bind_listeners(wire, settings, errors))
        return wire;
    transport_close(wire);
    return NULL;
}

static void forget_until(struct sip_wire *wire, uint64_t now_us)
{
    sofia_drop_orphans(wire, now_us);
    recent_drop(&wire->acks, now_us);
    recent_drop(&wire->may_fork, now_us);
    recent_drop(&wire->answers, now_us);
    recent_drop(&wire->held, now_us);
}

void transport_close(struct sip_wire *wire)
{
    if (!wire)
        return;
    forget_until(wire, UINT64_MAX);
    nta_outgoing_destroy(wire->strays);
    nta_agent_destroy(wire->agent);
    if (wire->loop_index > 0)
        su_root_deregister(wire->root, wire->loop_index);
    sofia_root_destroy(wire->root);
    su_deinit();
    connections_close();
    vec_free(&wire->listeners, free);
    free(wire->host);
    free(wire->address);
    free(wire->secure_address);
    free(wire->next_hop);
    free(wire);
}

const struct vec *transport_listeners(const struct sip_wire *wire)
{
    return &wire->listeners;
}

size_t transport_transaction_count(const struct sip_wire *wire)
{
    usize_t incoming = 0;
    usize_t outgoing = 0;

    nta_agent_get_stats(wire->agent, NTATAG_S_IRQ_HASH_USED_REF(incoming),
                        NTATAG_S_ORQ_HASH_USED_REF(outgoing), TAG_END());
    return (size_t)incoming + outgoing + wire->acks.by_key.count + wire->answers.by_key.count;
}

void transport_step(struct sip_wire *wire, unsigned timeout_ms)
{
    loop_prepare();
    su_root_step(wire->root, timeout_ms ? (su_duration_t)timeout_ms : 1);

    uint64_t now = clock_now_us();

    forget_until(wire, now);
    connections_close_idle(now);
}
