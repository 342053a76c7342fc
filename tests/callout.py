"""Many clients in one prearranged call, against a server with all roles and the socket "all.sock".

callout.py documents COUNT   writes the folder "documents" and the file "key"
callout.py call COUNT HOST:PORT   prints what happened
"""
import pathlib
import sys

import crowd
from two_systems import GROUP_INFO, IDLE, PRIMARY, Client, eventually, view, write_system

if sys.argv[1] == "documents":
    pathlib.Path("key").write_bytes(crowd.KEY)
    write_system("documents", crowd.GROUP, [crowd.user(n) for n in range(int(sys.argv[2]))],
                 f"<on-network-hang-timer {GROUP_INFO}>PT1H</on-network-hang-timer>")
else:
    crowd.allow_all_files()
    caller, *members = clients = [Client(n, PRIMARY, sys.argv[3]) for n in range(int(sys.argv[2]))]
    for client in clients:
        client.log_on()
    eventually("all are affiliated", lambda: len(view("all", "affiliations")) == len(clients))
    caller.call("prearranged", crowd.GROUP)
    for client in members:
        client.take_ports(client.accept("INVITE", client.description()))
        client.await_packet(IDLE)
    crowd.talk(caller, members)
