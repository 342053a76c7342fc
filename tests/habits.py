#!/usr/bin/env python3
"""Servers with a habit that must earn no pass. It prints "ready" once bound.

habits.py server HOST ANSWER          takes log-on and affiliation, and gives each call that answer
habits.py proxy HOST ANSWER KIND...   answers those requests itself, and passes the rest on
habits.py proxy HOST no-alerts        passes all on, but for the alert in the server's MESSAGEs
habits.py proxy HOST misnames         passes all on, but for the user whom the server's INVITEs name
habits.py met RESULTS                 prints the cases whose test had such an answer, as JSON

Nothing follows an answer. Its header "Server: habit" marks it in the trace. The ports are those of
bad_peer.py, on UDP.
"""
import json
import re
import select
import sys
from pathlib import Path

sys.dont_write_bytecode = True
from bad_peer import BACK, FRONT, HARNESS, SERVER, bound, response  # noqa: E402

MEDIA = 5064
MCPTT = b';+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"'
REFUSALS = {
    "403": (b"403 Forbidden", None),
    "403/120": (b"403 Forbidden", b"120 user is not affiliated to this group"),
    "481": (b"481 Call/Transaction Does Not Exist", None),
    "488": (b"488 Not Acceptable Here", None),
    "480/112": (b"480 Temporarily Unavailable", b"112 group call abandoned due to required "
                                                b"group members not part of the group session"),
}


def header(message, name):
    found = re.search(rb"(?mi)^" + name + rb": *(.*?)\r$", message.split(b"\r\n\r\n")[0] + b"\r")
    return found[1] if found else b""


def kinds(request):
    method = request.split(b" ")[0].decode(errors="replace")
    found = {"re-INVITE" if method == "INVITE" and b"tag=" in header(request, b"To") else method}
    if method == "PUBLISH" and header(request, b"Event") != b"presence":
        return {"settings"}
    if method in ("INVITE", "REFER") and (
            header(request, b"Resource-Priority") not in (b"", b"mcpttp.0")
            or re.search(rb"(emergency|imminentperil)-ind[^/]*(>|%3E)true", request)):
        found.add("priority")
    return found


def sdp_answer(request, host):
    offer = re.search(rb"(?ms)^v=0\r\n.*?(?=^\r\n|^--|\Z)", request)
    if not offer:
        return b""
    answer = re.sub(rb"IN IP4 \S+", b"IN IP4 " + host.encode(), offer[0])
    answer = re.sub(rb"(?m)^(m=\w+) \d+", rb"\1 %d" % MEDIA, answer)
    return re.sub(rb";mc_(implicit_request|granted)", b"", answer)


def acceptance(request, host):
    """The headers and body of a 200 that no check of the response itself should mind."""
    lines = [b"Contact: <sip:session@%s:%d>%s;isfocus" % (host.encode(), FRONT, MCPTT),
             b"P-Asserted-Identity: <%s>" % request.split(b" ")[1],
             b"Supported: tdialog, norefersub, explicitsub, nosub"]
    if header(request, b"Expires"):
        lines += [b"Expires: " + header(request, b"Expires"), b"SIP-ETag: habit"]
    if request.startswith(b"REFER "):
        lines += [b"Refer-Sub: false"]
    if not request.startswith((b"INVITE ", b"UPDATE ")):
        return lines, b""
    interval = header(request, b"Session-Expires").split(b";")[0] or b"1800"
    body = sdp_answer(request, host)
    lines += [b"Require: timer", b"Session-Expires: %s;refresher=uac" % interval]
    return lines + [b"Content-Type: application/sdp"] * bool(body), body


def reply(request, host, answer, marked=True):
    status, warning = REFUSALS.get(answer, (b"200 OK", None))
    lines, body = acceptance(request, host) if answer == "200" else ([], b"")
    lines += [b'Warning: 399 habit "%s"' % warning] if warning else []
    lines += [b"Server: habit"] * marked
    head = response(request, status).removesuffix(b"Content-Length: 0\r\n\r\n")
    return head + b"\r\n".join([*lines, b"Content-Length: %d" % len(body), b"", body])


def server(host, answer):
    with bound(host, FRONT) as front, bound(host, MEDIA):
        print("ready", flush=True)
        while True:
            request, source = front.recvfrom(65536)
            if request.startswith((b"ACK ", b"SIP/2.0 ")):
                continue
            if answer != "200" and request.startswith((b"REGISTER ", b"PUBLISH ", b"BYE ")):
                front.sendto(reply(request, host, "200", marked=False), source)
            else:
                front.sendto(reply(request, host, answer), source)


def proxy(host, answer, *taken):
    def moved(message, *pairs):
        for old, new in pairs:
            message = message.replace(f"{host}:{old}".encode(), f"{host}:{new}".encode())
        return message

    answered = set()
    with bound(host, FRONT) as front, bound(host, BACK) as back, bound(host, MEDIA):
        print("ready", flush=True)
        while True:
            sock = select.select([front, back], [], [])[0][0]
            message = sock.recv(65536)
            transaction = header(message, b"Call-ID"), header(message, b"CSeq").split(b" ")[0]
            if sock is back:
                if answer == "no-alerts" and message.startswith(b"MESSAGE "):
                    message = message.replace(b"alert-ind", b"other-ind")
                if answer == "misnames" and message.startswith(b"INVITE "):
                    message = re.sub(rb"(?s)(<mcptt-request-uri.*?sip:).", rb"\1x", message)
                front.sendto(moved(message, (BACK, HARNESS), (SERVER, FRONT)), (host, HARNESS))
            elif kinds(message) & set(taken):
                answered.add(transaction)
                front.sendto(reply(message, host, answer), (host, HARNESS))
            elif not (message.startswith(b"ACK ") and transaction in answered):
                back.sendto(moved(message, (HARNESS, BACK), (FRONT, SERVER)), (host, SERVER))


def meets_habit(saved):
    steps, phase = saved["plan"]["steps"], None
    for entry in saved["trace"]["entries"]:
        if entry["kind"] == "begin":
            phase = steps[entry["step"]]["phase"]
        elif entry["kind"] == "close":
            break
        elif phase == "test" and "\r\nServer: habit\r\n" in entry.get("message", ""):
            return True
    return False


def met(results):
    traces = (json.loads(path.read_bytes()) for path in Path(results).glob("cases/*/trace.json"))
    ids = {saved["plan"]["id"] for saved in traces if meets_habit(saved)}
    cases = json.loads(Path(results, "results.json").read_bytes())["cases"]
    print(json.dumps([{"id": case["id"], "verdict": case["verdict"]}
                      for case in cases if case["id"] in ids]))


if __name__ == "__main__":
    if sys.argv[1] != "met" and sys.argv[3] not in ("200", "no-alerts", "misnames", *REFUSALS):
        sys.exit(f"no such answer: {sys.argv[3]}")
    {"server": server, "proxy": proxy, "met": met}[sys.argv[1]](*sys.argv[2:])
