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
PATIENCE_S = 60


def user(number):
    return f"sip:u{number}@example.org"


def write_documents(count):
    folder = pathlib.Path("documents")
    folder.mkdir()
    pathlib.Path("key").write_bytes(KEY)
    entries = "".join(f"<entry uri='{user(n)}'/>" for n in range(count))
    (folder / "group.xml").write_text(
        f"<group xmlns='urn:oma:xml:poc:list-service' {POLICY}><list-service uri='{GROUP}'>"
        f"<list>{entries}</list><cp:ruleset><cp:rule id='all'><cp:actions>"
        "<allow-initiate-conference>true</allow-initiate-conference>"
        "<join-handling>true</join-handling></cp:actions></cp:rule></cp:ruleset>"
        "</list-service></group>")
    for n in range(count):
        (folder / f"u{n}.xml").write_text(
            "<mcptt-user-profile xmlns='urn:3gpp:mcptt:user-profile:1.0'"
            f" XUI-URI='{user(n)}' user-profile-index='1'><Common/></mcptt-user-profile>")


def token(number):
    def encode(data):
        return base64.urlsafe_b64encode(data).rstrip(b"=")

    claims = {"mcptt_id": user(number), "exp": 4000000000}
    signed = encode(b'{"alg":"HS256","typ":"JWT"}') + b"." + encode(json.dumps(claims).encode())
    return (signed + b"." + encode(hmac.digest(KEY, signed, "sha256"))).decode()


def open_socket():
    opened = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    opened.bind(("127.0.0.1", 0))
    opened.settimeout(PATIENCE_S)
    return opened


class Client:
    """Speech and floor control share one port of its own. All share the SIP socket."""

    def __init__(self, number, sip):
        self.number, self.sip, self.media = number, sip, open_socket()
        self.here = "127.0.0.1:%d" % sip.getsockname()[1]
        self.ports = {}

    def send(self, method, uri, to, parts=()):
        body = "".join(f"--b\r\nContent-Type: application/{kind}\r\n\r\n{text}\r\n"
                       for kind, text in parts) + ("--b--\r\n" if parts else "")
        lines = [
            f"{method} {uri} SIP/2.0", "Max-Forwards: 70",
            f"Via: SIP/2.0/UDP {self.here};branch=z9hG4bK{method}{self.number}",
            f"From: <{user(self.number)}>;tag=1", f"To: {to}", f"CSeq: 1 {method}",
            f"Call-ID: {self.number}-{method == 'REGISTER'}", f"Contact: <sip:ue@{self.here}>",
            f"P-Asserted-Identity: <{user(self.number)}>", f"P-Preferred-Service: {ICSI}",
            "Accept-Contact: *;+g.3gpp.mcptt",
            'Accept-Contact: *;+g.3gpp.icsi-ref="%s"' % ICSI.replace(":", "%3A"),
            "Content-Type: multipart/mixed;boundary=b", f"Content-Length: {len(body)}", "", body]
        self.sip.send("\r\n".join(lines).encode())

    def ask(self, method, uri, to, parts):
        self.send(method, uri, to, parts)
        while True:
            response = self.sip.recv(65535).decode()
            if (re.match(r"SIP/2.0 [2-6]", response)
                    and f"z9hG4bK{method}{self.number}" in re.split(r"[=;\r]", response)):
                return response

    def info(self, elements):
        return ("vnd.3gpp.mcptt-info+xml",
                f"<mcpttinfo xmlns='urn:3gpp:ns:mcpttInfo:1.0'><mcptt-Params>{elements}"
                f"<mcptt-client-id>urn:uuid:{self.number}</mcptt-client-id>"
                "</mcptt-Params></mcpttinfo>")

    def join(self):
        """Exits, with the status and any Retry-After, if it is refused."""
        self.ask("REGISTER", "sip:example.org", f"<{user(self.number)}>",
                 [self.info(f"<mcptt-access-token>{token(self.number)}</mcptt-access-token>")])
        port = self.media.getsockname()[1]
        offer = ("v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\n"
                 f"m=audio {port} RTP/AVP 97\r\na=rtpmap:97 AMR-WB/16000\r\n"
                 f"m=application {port} udp MCPTT\r\n")
        psi = "sip:participating@example.org"
        response = self.ask("INVITE", psi, f"<{psi}>", [("sdp", offer), self.info(
            f"<session-type>chat</session-type><mcptt-request-uri>{GROUP}</mcptt-request-uri>")])
        if not response.startswith("SIP/2.0 200"):
            sys.exit(f"client {self.number}: " + ", ".join(
                re.findall(r"^(?:SIP/2.0|Retry-After|Warning)[^\r]*", response, re.M)))
        self.ports = {kind: int(at) for kind, at in re.findall(r"m=(\w+) (\d+)", response)}
        self.send("ACK", re.search(r"Contact: <([^>]*)", response)[1],
                  re.search(r"\nTo: ([^\r]*)", response)[1])

    def tell(self, stream, packet):
        self.media.sendto(bytes.fromhex(packet), ("127.0.0.1", self.ports[stream]))

    def await_packet(self, start):
        while not self.media.recv(1500).startswith(bytes.fromhex(start)):
            pass


def call(count, address):
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))
    host, port = address.split(":")
    sip = open_socket()
    sip.connect((host, int(port)))
    talker, *listeners = clients = [Client(n, sip) for n in range(count)]
    for client in clients:
        client.join()
        client.await_packet("85cc")  # Floor Idle
    speech = "80610001 00000140 11223344 f0"
    talker.tell("application", "80cc0002 11223344 4d435054")
    talker.await_packet("81cc")  # Floor Granted
    talker.tell("audio", speech)
    for client in listeners:
        client.await_packet(speech)
    print(f"{len(listeners)} heard the talker")


if sys.argv[1] == "documents":
    write_documents(int(sys.argv[2]))
else:
    call(int(sys.argv[2]), sys.argv[3])
