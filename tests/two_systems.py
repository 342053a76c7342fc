"""Four clients in a temporary group call: two of a primary system, and two of its partner.

two_systems.py documents                      writes "primary", "partner" and "key"
two_systems.py call HOST:PORT HOST:PORT       the primary first; prints what happened
"""
import json
import pathlib
import re
import socket
import sys
import time

import crowd

PRIMARY, PARTNER = "example.org", "partner.example.org"
FIRE, MEDIC = f"sip:fire@{PRIMARY}", f"sip:medic@{PARTNER}"
INCIDENT = f"sip:incident@{PRIMARY}"
GROUP_INFO = "xmlns='urn:3gpp:ns:mcpttGroupInfo:1.0'"
PREARRANGED = f"<on-network-invite-members {GROUP_INFO}>true</on-network-invite-members>"
ANY_GROUP = ("<MCPTT-group-call><EmergencyCall><MCPTTGroupInitiation>"
             "<entry entry-info='UseCurrentlySelectedGroup'><uri-entry>sip:any@example.org</uri-entry>"
             "</entry></MCPTTGroupInitiation></EmergencyCall></MCPTT-group-call>")
MAY_RAISE = (f"<cp:ruleset {crowd.POLICY}><cp:rule id='all'><cp:actions><allow-emergency-group-call>"
             "true</allow-emergency-group-call></cp:actions></cp:rule></cp:ruleset>")
REQUEST, GRANTED, TAKEN, RELEASE, IDLE = "80cc", "81cc", "82cc", "84cc", "85cc"


def write_system(name, group, members, elements=""):
    folder = pathlib.Path(name)
    folder.mkdir()
    (folder / "group.xml").write_text(crowd.group_document(group, members, PREARRANGED + elements))
    for n, member in enumerate(members):
        (folder / f"{n}.xml").write_text(crowd.profile_document(
            member, f"<OnNetwork><ImplicitAffiliations><entry><uri-entry>{group}</uri-entry>"
                    "</entry></ImplicitAffiliations></OnNetwork>" + MAY_RAISE, ANY_GROUP))


def write_documents():
    pathlib.Path("key").write_bytes(crowd.KEY)
    firefighters = [crowd.user(n, PRIMARY) for n in (0, 1)]
    write_system("primary", FIRE, firefighters)
    write_system("partner", MEDIC, [crowd.user(n, PARTNER) for n in (2, 3)])
    constituents = "".join(f"<constituent-MCPTT-group-ID>{group}</constituent-MCPTT-group-ID>"
                           for group in (FIRE, MEDIC))
    pathlib.Path("primary/temporary.xml").write_text(crowd.group_document(
        INCIDENT, firefighters,
        f"{PREARRANGED}<on-network-temporary {GROUP_INFO}><constituent-MCPTT-group-IDs>"
        f"{constituents}</constituent-MCPTT-group-IDs></on-network-temporary>",
        f"<allow-MCPTT-emergency-call {GROUP_INFO}>true</allow-MCPTT-emergency-call>"))


def view(system, method):
    with socket.socket(socket.AF_UNIX) as connection:
        connection.settimeout(crowd.PATIENCE_S)
        connection.connect(f"{system}.sock")
        connection.sendall(b'{"jsonrpc":"2.0","id":1,"method":"%s"}\n' % method.encode())
        return json.loads(connection.makefile().readline())["result"]


def eventually(what, holds):
    deadline = time.monotonic() + crowd.PATIENCE_S
    while not holds():
        if time.monotonic() > deadline:
            sys.exit(f"never came true: {what}")
        time.sleep(0.02)


class Client(crowd.Client):
    def __init__(self, number, domain, address):
        host, port = address.split(":")
        sip = crowd.open_socket()
        sip.connect((host, int(port)))
        super().__init__(number, sip, domain)
        self.ssrc = f"1122330{number}"

    def log_on(self):
        self.register()
        settings = ("<poc-settings xmlns='urn:oma:params:xml:ns:poc:poc-settings'>"
                    f"<entity id='urn:uuid:{self.number}'><am-settings><answer-mode>automatic"
                    "</answer-mode></am-settings></entity></poc-settings>")
        self.ask("PUBLISH", self.psi, f"<{self.id}>",
                 [self.info(f"<mcptt-request-uri>{self.id}</mcptt-request-uri>"),
                  ("poc-settings+xml", settings)], ["Event: poc-settings", "Expires: 4294967295"])

    def accept(self, method, body=""):
        while not (request := self.sip.recv(65535).decode()).startswith(method):
            pass
        headers = re.findall(r"^(?:Via|From|To|Call-ID|CSeq):[^\r]*", request, re.M)
        headers = [line + ";tag=2" if line.startswith("To") and ";tag" not in line else line
                   for line in headers]
        self.dialog = dict(line.split(": ", 1) for line in headers)
        self.target = re.search(r"Contact: <([^>]*)", request)[1] if body else None
        self.sip.send("\r\n".join([
            "SIP/2.0 200 OK", *headers, f"Contact: <sip:ue@{self.here}>",
            "Content-Type: application/sdp", f"Content-Length: {len(body)}", "", body]).encode())
        return request

    def send_in_dialog(self, method, parts=()):
        body = crowd.multipart(parts)
        self.sip.send("\r\n".join([
            f"{method} {self.target} SIP/2.0", "Max-Forwards: 70",
            f"Via: SIP/2.0/UDP {self.here};branch=z9hG4bKre{method}{self.number}",
            f"From: {self.dialog['To']}", f"To: {self.dialog['From']}", f"CSeq: 2 {method}",
            f"Call-ID: {self.dialog['Call-ID']}", f"Contact: <sip:ue@{self.here}>",
            "Content-Type: multipart/mixed;boundary=b", f"Content-Length: {len(body)}", "",
            body]).encode())

    def raise_emergency(self, others):
        self.send_in_dialog("INVITE", [("sdp", self.description()), self.info(
            "<emergency-ind>true</emergency-ind><alert-ind>false</alert-ind>")])
        while not re.match(r"SIP/2.0 [2-6]", response := self.sip.recv(65535).decode()):
            pass
        if not response.startswith("SIP/2.0 200"):
            sys.exit(f"the emergency was refused: {response}")
        self.send_in_dialog("ACK")
        for client in others:
            while "emergency-ind" not in (request := client.accept("INVITE", client.description())):
                pass
            if self.id not in request or not re.search(r"<emergency-ind[^/]*>true<", request):
                sys.exit(f"{client.id} was told otherwise: {request}")
        print(f"the emergency of {self.id} reached", *(client.id for client in others))

    def talk_to(self, listeners):
        speech = f"80610001 00000140 {self.ssrc} f0"
        self.tell("application", f"{REQUEST}0002 {self.ssrc} 4d435054")
        self.await_packet(GRANTED)
        for client in listeners:
            if self.id.encode() not in client.await_packet(TAKEN):
                sys.exit(f"the Floor Taken to {client.id} does not name {self.id}")
        self.tell("audio", speech)
        for client in listeners:
            client.await_packet(speech)
        self.tell("application", f"{RELEASE}0002 {self.ssrc} 4d435054")
        for client in [self, *listeners]:
            client.await_packet(IDLE)
        print(f"{self.id} was heard by", *(client.id for client in listeners))


def call(primary, partner):
    clients = [Client(n, PRIMARY, primary) for n in (0, 1)]
    clients += [Client(n, PARTNER, partner) for n in (2, 3)]
    for client in clients:
        client.log_on()
    for system in "primary", "partner":
        eventually("two affiliations", lambda: len(view(system, "affiliations")) == 2)
    clients[0].call("prearranged", INCIDENT, f"<associated-group-id>{FIRE}</associated-group-id>")
    for client in clients[1:]:
        client.take_ports(client.accept("INVITE", client.description()))
    for client in clients:
        client.await_packet(IDLE)
    print("the partner has", json.dumps(view("partner", "sessions")))
    for talker in clients[0], clients[2], clients[3], clients[1]:
        talker.talk_to([client for client in clients if client is not talker])
    clients[3].raise_emergency(clients[:3])

    print("ready for the release", flush=True)
    for client in clients:
        client.accept("BYE")
    eventually("the partner is idle", lambda: not any(
        view("partner", "status")[count] for count in ("sessions", "legs")))
    print("the partner has nothing left")


if __name__ == "__main__":
    if sys.argv[1] == "documents":
        write_documents()
    else:
        call(*sys.argv[2:])
