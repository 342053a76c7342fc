"""mishaps.py NAME SERVER: plays one mishap against a server with all roles, and asserts."""
import asyncio
import os
import pathlib
import sys
import time

from crowd import TAGS, user
from lab import Lab, group
from phones import Dialog, Phones, expect, until


def heard(phones, method, text=""):
    return [request for request in phones.heard if request.startswith(method) and text in request]


async def listening(lab):
    phones = await Phones(lab).log_on()
    phones.heard = []
    return phones


async def sigterm(program):
    with Lab(program, 5) as lab:
        phones = await listening(lab)
        calls = [await phones.established("call", 0), await phones.established("chat", 1),
                 Dialog(phones, 6), await phones.established("joint", 4)]
        expect(200, await calls[2].call("private", user(7)))
        calls.append(Dialog(phones, 4, "sip:pre-established@example.org"))
        expect(200, await calls[-1].invite(TAGS, [("sdp", phones.sdp)]))
        await phones.subscribe(calls[0], group("call", 0))
        phones.manner.update({10: 180, 11: 180})
        ringing = asyncio.create_task(phones.group_call("call", 3))
        await phones.invited([1, 2, 7, 10, 11, 13, 14])
        await until(lambda: heard(phones, "NOTIFY", "Subscription-State: active") and all(
            leg["state"] == "connected" for leg in lab.ask("legs") if leg["user"] == user(1)))
        assert {leg["role"] for leg in lab.ask("legs")} == {
            "controlling", "participating", "non-controlling"}
        await asyncio.to_thread(lab.stop)
        await until(lambda: all(call.ended.done() for call in calls))
        await phones.invited([1, 2, 7, 10, 11, 13, 14], False)
        assert (await ringing)[1].status >= 400
        assert heard(phones, "NOTIFY", "Subscription-State: terminated")


async def broken_reload(program):
    with Lab(program, 1) as lab:
        phones = await listening(lab)
        running = await phones.established("call", 0)
        (lab.documents / "sos0.xml").unlink()
        (lab.documents / "chat0.xml").write_text("<group>\n<list>\n</group>\n")
        assert "chat0.xml:3: " in lab.ask("reload")["message"]
        assert lab.ask("status")["groups"] == 5
        await phones.established("chat", 0)
        (lab.documents / "chat0.xml").unlink()
        assert lab.ask("reload")["groups"] == 3
        expect(200, await running.hang_up())
        await asyncio.to_thread(lab.stop)


async def stale_socket(program):
    with Lab(program, 1) as lab:
        lab.server.kill()
        lab.server.wait()
        assert (lab.folder / "socket").is_socket()
        lab.start()
        assert lab.ask("status")["groups"] == 5
        lab.stop()


async def clock_step(program, hours):
    """An hour's step would end each timer at once, or long after our patience."""
    clock = pathlib.Path("clock").resolve()
    environment = {"LD_PRELOAD": os.path.abspath("wall_clock.so"), "WALL_CLOCK": str(clock),
                   "ASAN_OPTIONS": "verify_asan_link_order=0"}
    timers = {"TNG1": 3, "TNG2": 3, "TNG3": 4}

    async def lasts(timer, condition):
        await until(condition)
        assert time.monotonic() - started >= timers[timer], f"{timer} was early"

    with Lab(program, 3, timers=timers, environment=environment) as lab:
        assert "wall_clock.so" in pathlib.Path(f"/proc/{lab.server.pid}/maps").read_text()
        phones = await listening(lab)
        phones.manner[2] = None
        started = time.monotonic()
        unanswered = asyncio.create_task(phones.group_call("call", 0))
        await phones.established("sos", 1)
        limited = await phones.established("call", 2)
        clock.write_text("x" * (2 + int(hours)))
        copies = len(heard(phones, "INVITE sip:u2@"))
        await asyncio.gather(
            lasts("TNG1", unanswered.done), lasts("TNG3", limited.ended.done),
            lasts("TNG2", lambda: heard(phones, "INVITE sip:u3@")),  # the emergency ends
            until(lambda: len(heard(phones, "INVITE sip:u2@")) > copies))  # SIP's timer A
        assert "112 " in unanswered.result()[1].header("Warning"), unanswered.result()[1]
        await asyncio.to_thread(lab.stop)


async def late_answer(program, status):
    """The caller's BYE crosses the re-INVITE that ends its emergency."""
    with Lab(program, 1, timers={"TNG2": 1}) as lab:
        phones = await listening(lab)
        phones.manner[0] = 100
        call = await phones.established("sos", 0)
        await until(lambda: heard(phones, "INVITE sip:u0@"))
        expect(200, await call.hang_up())
        await until(lambda: lab.ask("status")["legs"] == 0)
        phones.answer(heard(phones, "INVITE sip:u0@")[0], int(status))
        await until(lambda: heard(phones, "ACK sip:u0@"))
        assert not heard(phones, "BYE sip:u0@")
        await asyncio.to_thread(lab.stop)


async def large_notify(program):
    size = 600
    with Lab(program, 1, size) as lab:
        phones = await listening(lab)
        call = await phones.established("call", 0)
        await phones.invited(range(1, size))
        await until(lambda: all(leg["state"] == "connected" for leg in lab.ask("legs")), 0.25)
        await phones.subscribe(call, group("call", 0))
        await until(lambda: heard(phones, "NOTIFY"))
        notify = heard(phones, "NOTIFY")[0]
        assert len(notify) > 65535 and "/TCP" in notify.header("Via"), notify[:2000]
        assert all(user(n) in notify for n in range(size))
        assert "active" in notify.header("Subscription-State")
        assert not lab.ask("status")["congested"]
        await asyncio.to_thread(lab.stop)


asyncio.run(globals()[sys.argv[1]](*sys.argv[2:]))
