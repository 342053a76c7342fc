"""Two benchmarks, described in docs/performance.md. Each exits 1 if its target is missed.

large_groups.py subscribers SERVER [COUNT]
large_groups.py affiliation SERVER [COUNT]
"""
import asyncio
import contextlib
import pathlib
import re
import statistics
import sys
import time

from lab import Lab, group
from phones import Phones, expect, until

PATIENCE_S = 600
RETURN_OF_PAGES_S = 10  # by when a hypervisor has taken back what the last server freed


def peak_megabytes(lab):
    status = pathlib.Path(f"/proc/{lab.server.pid}/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) * 1024 / 1e6


def cpu_seconds(lab):
    return time.clock_gettime(~lab.server.pid << 3 | 2)  # clock_getcpuclockid(3)


async def subscribers(program, count="300"):
    size = int(count)
    with Lab(program, 1, size) as lab:
        phones = await Phones(lab).log_on()
        calls = [await phones.established("chat", 0, member) for member in range(size)]
        for call in calls:
            await phones.subscribe(call, group("chat", 0))
        before = cpu_seconds(lab)
        for call in calls[:size // 2]:
            expect(200, await call.hang_up())
        phones.heard = []
        expect(200, await calls[size // 2].hang_up())
        left, told = size - size // 2 - 1, set()

        def all_are_told():
            told.update(notify.header("Call-ID") for notify in phones.heard
                        if notify.count("<user ") == left
                        and "active" in notify.header("Subscription-State"))
            phones.heard.clear()
            return len(told) == left

        await until(all_are_told, patience_s=PATIENCE_S)
        peak = peak_megabytes(lab)
        print(f"{size} subscribers, of whom half leave one by one: {peak:.0f} MB at the peak, "
              f"and {cpu_seconds(lab) - before:.1f} s of CPU")
    return size > 300 or peak < 250


async def cost_of_affiliating(lab):
    before = cpu_seconds(lab)
    await Phones(lab).enrol()
    await until(lambda: all(each["affiliated"] == each["members"] for each in lab.ask("groups")
                            if not each["temporary"]), 0.25, PATIENCE_S)
    return cpu_seconds(lab) - before


async def costs_side_by_side(program, size, servers):
    """All stay up until the last is done: pages that another has just freed are cheaper."""
    await asyncio.sleep(RETURN_OF_PAGES_S)
    with contextlib.ExitStack() as labs:
        return [await cost_of_affiliating(labs.enter_context(Lab(program, 1, size)))
                for _ in range(servers)]


async def affiliation(program, count="10000"):
    size = int(count)
    tenths = await costs_side_by_side(program, size // 10, 10)
    [many] = await costs_side_by_side(program, size, 1)
    few = statistics.mean(tenths)
    print(f"Affiliating {size} members takes {many / few:.1f} times the CPU of a tenth: "
          f"{many:.2f} s against {few:.2f} s, the mean of ten servers. "
          f"Against the first of those alone, it is {many / tenths[0]:.1f} times")
    return many <= 13 * few


sys.exit(not asyncio.run(globals()[sys.argv[1]](*sys.argv[2:])))
