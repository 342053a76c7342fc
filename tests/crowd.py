"""Many clients in one chat call, against a server with all roles.

crowd.py documents COUNT   writes the folder "documents" and the file "key"
crowd.py call COUNT HOST:PORT   prints what happened
"""
import base64
import hmac
import json
import pathlib
import re
import resource
import socket
import sys

KEY = b"a key for this test and for no other use"
GROUP = "sip:crowd@example.org"
ICSI = "urn:urn-7:3gpp-service.ims.icsi.mcptt"
POLICY = "xmlns:cp='urn:ietf:params:xml:ns:common-policy'"
TAGS = ["Accept-Contact: *;+g.3gpp.mcptt",
        'Accept-Contact: *;+g.3gpp.icsi-ref="%s"' % ICSI.replace(":", "%3A")]
PATIENCE_S = 60


def user(number, domain="example.org"):
    return f"sip:u{number}@{domain}"


def group_document(group, members, elements="", actions=""):
    entries = "".join(f"<entry uri='{member}'/>" for member in members)
    return (f"<group xmlns='urn:oma:xml:poc:list-service' {POLICY}><list-service uri='{group}'>"
            f"<list>{entries}</list><cp:ruleset><cp:rule id='all'><cp:actions>"
            "<allow-initiate-conference>true</allow-initiate-conference>"
            f"<join-handling>true</join-handling>{actions}</cp:actions></cp:rule></cp:ruleset>"
            f"{elements}</list-service></group>")


def profile_document(owner, elements="", common=""):
    return ("<mcptt-user-profile xmlns='urn:3gpp:mcptt:user-profile:1.0'"
            f" XUI-URI='{owner}' user-profile-index='1'><Common>{common}</Common>{elements}"
            "</mcptt-user-profile>")


def write_documents(count):
    folder = pathlib.Path("documents")
    folder.mkdir()
    pathlib.Path("key").write_bytes(KEY)
    (folder / "group.xml").write_text(group_document(GROUP, map(user, range(count))))
    for n in range(count):
        (folder / f"u{n}.xml").write_text(profile_document(user(n)))


def token(owner):
    def encode(data):
        return base64.urlsafe_b64encode(data).rstrip(b"=")

    claims = {"mcptt_id": owner, "exp": 4000000000}
    signed = encode(b'{"alg":"HS256","typ":"JWT"}') + b"." + encode(json.dumps(claims).encode())
    return (signed + b"." + encode(hmac.digest(KEY, signed, "sha256"))).decode()


def open_socket():
    opened = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    opened.bind(("127.0.0.1", 0))
    opened.settimeout(PATIENCE_S)
    return opened


def multipart(parts):
    return "".join(f"--b\r\nContent-Type: application/{kind}\r\n\r\n{text}\r\n"
                   for kind, text in parts) + ("--b--\r\n" if parts else "")


def info(number, elements):
    return ("vnd.3gpp.mcptt-info+xml",
            f"<mcpttinfo xmlns='urn:3gpp:ns:mcpttInfo:1.0'><mcptt-Params>{elements}"
            f"<mcptt-client-id>urn:uuid:{number}</mcptt-client-id></mcptt-Params></mcpttinfo>")


def sdp(port):
    return ("v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\n"
            f"m=audio {port} RTP/AVP 97\r\na=rtpmap:97 AMR-WB/16000\r\n"
            f"m=application {port} udp MCPTT\r\n")


class Client:
    """Speech and floor control share one port of its own. All share the SIP socket."""

    def __init__(self, number, sip, domain="example.org"):
        self.domain, self.id = domain, user(number, domain)
        self.psi = f"sip:participating@{domain}"
        self.number, self.sip, self.media = number, sip, open_socket()
        self.here = "127.0.0.1:%d" % sip.getsockname()[1]
        self.ports = {}

    def send(self, method, uri, to, parts=(), headers=()):
        body = multipart(parts)
        lines = [
            f"{method} {uri} SIP/2.0", "Max-Forwards: 70",
            f"Via: SIP/2.0/UDP {self.here};branch=z9hG4bK{method}{self.number}",
            f"From: <{self.id}>;tag=1", f"To: {to}", f"CSeq: 1 {method}",
            f"Call-ID: {self.number}-{method.replace('ACK', 'INVITE')}",
            f"Contact: <sip:ue@{self.here}>", *headers,
            f"P-Asserted-Identity: <{self.id}>", f"P-Preferred-Service: {ICSI}",
            *TAGS,
            "Content-Type: multipart/mixed;boundary=b", f"Content-Length: {len(body)}", "", body]
        self.sip.send("\r\n".join(lines).encode())

    def ask(self, method, uri, to, parts, headers=()):
        self.send(method, uri, to, parts, headers)
        while True:
            response = self.sip.recv(65535).decode()
            if (re.match(r"SIP/2.0 [2-6]", response)
                    and f"z9hG4bK{method}{self.number}" in re.split(r"[=;\r]", response)):
                return response

    def info(self, elements):
        return info(self.number, elements)

    def register(self):
        self.ask("REGISTER", f"sip:{self.domain}", f"<{self.id}>",
                 [self.info(f"<mcptt-access-token>{token(self.id)}</mcptt-access-token>")])

    def description(self):
        return sdp(self.media.getsockname()[1])

    def take_ports(self, message):
        self.ports = {kind: int(at) for kind, at in re.findall(r"m=(\w+) (\d+)", message)}

    def call(self, kind, group, elements=""):
        """Exits, with the status and any Retry-After, if it is refused."""
        response = self.ask("INVITE", self.psi, f"<{self.psi}>", [
            ("sdp", self.description()),
            self.info(f"<session-type>{kind}</session-type>"
                      f"<mcptt-request-uri>{group}</mcptt-request-uri>{elements}")])
        if not response.startswith("SIP/2.0 200"):
            sys.exit(f"client {self.number}: " + ", ".join(
                re.findall(r"^(?:SIP/2.0|Retry-After|Warning)[^\r]*", response, re.M)))
        self.take_ports(response)
        self.send("ACK", re.search(r"Contact: <([^>]*)", response)[1],
                  re.search(r"\nTo: ([^\r]*)", response)[1])

    def tell(self, stream, packet):
        self.media.sendto(bytes.fromhex(packet), ("127.0.0.1", self.ports[stream]))

    def await_packet(self, start):
        while not (packet := self.media.recv(1500)).startswith(bytes.fromhex(start)):
            pass
        return packet


def allow_all_files():
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))


def call(count, address):
    allow_all_files()
    host, port = address.split(":")
    sip = open_socket()
    sip.connect((host, int(port)))
    talker, *listeners = clients = [Client(n, sip) for n in range(count)]
    for client in clients:
        client.register()
        client.call("chat", GROUP)
        client.await_packet("85cc")  # Floor Idle
    talk(talker, listeners)


def talk(talker, listeners):
    speech = "80610001 00000140 11223344 f0"
    talker.tell("application", "80cc0002 11223344 4d435054")
    talker.await_packet("81cc")  # Floor Granted
    talker.tell("audio", speech)
    for client in listeners:
        client.await_packet(speech)
    print(f"{len(listeners)} heard the talker")


if __name__ == "__main__":
    if sys.argv[1] == "documents":
        write_documents(int(sys.argv[2]))
    else:
        call(int(sys.argv[2]), sys.argv[3])
