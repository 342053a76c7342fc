/* Shared by the files that implement wire.h and transport.h on sofia-sip. */
#ifndef SERVER_SIP_SOFIA_SOFIA_H
#define SERVER_SIP_SOFIA_SOFIA_H

#define NTA_AGENT_MAGIC_T void
#define NTA_LEG_MAGIC_T void
#define NTA_INCOMING_MAGIC_T void
#define NTA_OUTGOING_MAGIC_T void
#define NTA_RELIABLE_MAGIC_T void

#include "server/sip/sofia/recent.h"
#include "server/sip/wire.h"

#include <sys/queue.h>

#include <sofia-sip/msg_mclass.h>
#include <sofia-sip/nta.h>
#include <sofia-sip/sip_header.h>

enum {
    SOFIA_STREAM_READ = 8 << 10, /* the most that is read from a connection at a time */
    /* Otherwise a request above 1300 bytes, as most INVITEs are, tries TCP first. */
    SOFIA_UDP_MTU = 65000,
    /* For timers I and K. See repeats.c; a late response to any other request is ignored anyway. */
    SOFIA_SHORT_T4_MS = 50,
};

/* Gets a 2xx to an INVITE before NTA does, once or more. */
typedef void sofia_answer_hook(struct sip_wire *wire, msg_t *response);

/* It must outlive the messages that are made with it. */
struct sofia_parser {
    msg_mclass_t class;
    struct sip_wire *wire; /* NULL: its messages do not go to NTA */
    sofia_answer_hook *on_answer;
};

/* A connection that has had more than one read's worth waiting. */
struct sofia_backlog {
    int fd;
    long sleeps;       /* of the process, by then */
    uint64_t since_us; /* 0 if there is none */
};

struct sip_wire {
    struct sofia_parser parser;
    su_root_t *root;
    nta_agent_t *agent;
    nta_leg_t *default_leg;
    int loop_index;
    struct vec listeners;
    char *host;
    char *address;
    char *secure_address; /* the same for a peer on TLS, or NULL */
    char *next_hop;
    bool has_next_hop; /* else that is ourselves */
    wire_request_handler *handler;
    void *owner;
    TAILQ_HEAD(, wire_client) orphans; /* INVITEs that outlive their owners, the oldest first */
    struct recent acks;                /* by the answer */
    struct recent may_fork;            /* INVITEs of ours that have had an answer */
    struct recent answers;             /* ours, to INVITEs */
    struct recent held;                /* INVITEs that a PRACK or a CANCEL may still name */
    nta_outgoing_t *strays;            /* gets the responses that no transaction wants */
    uint64_t linger_us;                /* of the orphans, ACKs and answers */
    struct sofia_backlog backlog;
};

/* Sources of a peer's requests, at which it is reached. Either may be NULL. */
struct sofia_flows {
    char *connection;
    char *datagrams;
};

struct wire_dialog {
    unsigned holds; /* by its owner, and by each orphan */
    struct sip_wire *wire;
    nta_leg_t *leg;    /* NULL if sofia refused its addresses: then nothing can be sent */
    char *uri;         /* the Request-URI until the peer names a target */
    char *destination; /* NULL: the next hop */
    char *route;       /* of the first request, or NULL */
    struct sofia_flows flows;
    bool established;
    bool subscribes; /* we have sent a SUBSCRIBE, so a NOTIFY may establish it */
    wire_request_handler *handler;
    void *owner;
};

struct wire_server {
    bool has_progressed; /* it has had a provisional response above 100 */
    char *contact;       /* of the last reliable response, for the 200 to its PRACK */
    struct sip_wire *wire;
    nta_incoming_t *incoming;
    struct sofia_flows flows;
    wire_event_handler *handler;
    void *owner;
};

/* Content as sofia's tags take it. It borrows from the content. */
struct sofia_content {
    struct text lines;      /* free it */
    sip_unknown_t *headers; /* NULL, or the next member */
    sip_unknown_t headers_storage;
    sip_payload_t *payload; /* NULL, or the next member */
    sip_payload_t payload_storage;
};

#define SOFIA_CONTENT_TAGS(content)                                                                \
    TAG_IF((content).headers, SIPTAG_UNKNOWN((content).headers)),                                  \
        TAG_IF((content).payload, SIPTAG_PAYLOAD((content).payload))

/* NULL after adding to errors. There is one at a time, and su_root_step needs a timeout above 0. */
su_root_t *sofia_root_create(struct text *errors);
void sofia_root_destroy(su_root_t *root);
/* The socket that sofia is reading. */
int sofia_woken_socket(void);
int sofia_unread_bytes(int fd);

void sofia_parser_init(struct sofia_parser *parser, struct sip_wire *wire,
                       sofia_answer_hook *on_answer);
/* False if the request cannot be answered: it then has no Via, and NTA drops it. */
bool sofia_screen_via(msg_t *msg, bool is_datagram);

/* For a peer on TLS, our Contact names the listener for that. */
void sofia_content_init(struct sofia_content *converted, const struct sip_message *content,
                        const struct sip_wire *wire, const struct sofia_flows *flows);
const char *sofia_phrase_of(int status);
/* "sip:HOST:PORT;transport=" of its sender, or NULL. Valid until the next call. */
const char *sofia_peer_of(msg_t *msg);
/* As sip_message.source. Free it. */
char *sofia_source_of(msg_t *msg);
/* Fills an empty message, and gives up the reference to msg. */
void sofia_read(struct sip_message *message, msg_t *msg);

/* Whether the request's source is a flow: it passed no proxy, and came by a connection or a NAT. */
bool sofia_came_by_flow(const sip_t *request, const char *source);
/* Replaces the flow of its kind. Takes NULL. */
void sofia_take_flow(struct sofia_flows *flows, const char *flow);
void sofia_forget_flows(struct sofia_flows *flows);
/* The connection while it is open, or else the other flow. */
const char *sofia_open_flow(const struct sip_wire *wire, const struct sofia_flows *flows);
bool sofia_is_secure(const struct sofia_flows *flows);
void sofia_send_pong(const struct sip_wire *wire, const char *peer, bool over_tcp_too);

bool sofia_refreshes_target(sip_method_t method);
/* Takes a 2xx or a reliable provisional response to such a request. */
void sofia_update_dialog(struct wire_dialog *dialog, const sip_t *response);
/* Takes the route set and the remote target. A response can replace a route set that is known. */
void sofia_route_by_request(nta_leg_t *leg, const sip_t *request, bool takes_route);
void sofia_route_by_response(nta_leg_t *leg, const sip_t *response, bool replaces_route);
/* The first route, a flow or the remote target, unless that needs DNS; else the next hop. */
const url_string_t *sofia_first_hop(const struct wire_dialog *dialog);
/* The Request-URI; NULL once the peer has named a target. */
const url_string_t *sofia_first_uri(const struct wire_dialog *dialog);
/* NULL on failure. */
nta_outgoing_t *sofia_send(struct wire_dialog *dialog, const char *method,
                           const struct sip_message *content, nta_response_f *callback,
                           void *magic);
void sofia_send_and_forget(struct wire_dialog *dialog, const char *method,
                           const struct sip_message *content);
/* The dialog that a 2xx starts beside the one that we wanted. */
struct wire_dialog *sofia_dialog_of_fork(struct sip_wire *wire, msg_t *response);
/* Gives up the orphans whose time ends by then. */
void sofia_drop_orphans(struct sip_wire *wire, uint64_t now_us);

/* Before the transaction of a request other than INVITE is destroyed. */
void sofia_trim_server(nta_incoming_t *incoming);

/* Notes the final response to an INVITE. */
void sofia_keep_answer(const struct wire_server *server, int status,
                       const struct sofia_content *content);
/* Lets go of the INVITE's transaction. */
void sofia_release_invite(const struct wire_server *server);
/* Whether it is an INVITE that has had its answer. Its transaction is then dealt with. */
bool sofia_answer_again(const struct sip_wire *wire, nta_incoming_t *incoming,
                        const sip_t *request);

bool sofia_hear_strays(struct sip_wire *wire);
/* Whether it is a 2xx to an INVITE. */
bool sofia_accepts_invite(const sip_t *sip);
sofia_answer_hook sofia_divert_answer;
/* Sends the ACK of a 2xx, and again for each repeat once the INVITE's transaction is destroyed. */
void sofia_acknowledge(struct wire_dialog *dialog, const sip_t *response, bool may_have_forked);
/* For a 2xx that nobody awaits. is_ours: it still has its INVITE's transaction. */
void sofia_take_late_answer(struct sip_wire *wire, msg_t *response, bool is_ours);

/* For the request that is being delivered: its sip_message.waited_ms. */
unsigned sofia_waited_ms(struct sip_wire *wire, nta_incoming_t *incoming);

#endif
