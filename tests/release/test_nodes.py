"""A released node and a new one, on the virtual radio: they link, carry TCP, and serve the same routes, keys and metrics."""
import json
import random
import re
import subprocess
import sys
import time

from programs import RELEASED_SOURCE, Guard, lost_keys
from rig import RECEIVE_FILE, SEND_FILE, Node, Rig

TCP_BYTES = 300_000
METRICS_LOOKS = 30

GET = """import http.client, sys
connection = http.client.HTTPConnection("127.0.0.1", 8073)
connection.request("GET", sys.argv[1])
answer = connection.getresponse()
print(answer.status, answer.headers.get_content_type())
print(answer.read().decode())
"""


def released_routes() -> list[str]:
    return re.findall(r'"(/\w*)" =>', next(RELEASED_SOURCE.glob("src/*/Status/StatusSite.cs")).read_text())


def get(node: Node, route: str) -> tuple[str, str]:
    """The status with the media type, and the body."""
    head, _, body = node.run(sys.executable, "-c", GET, route).stdout.partition("\n")
    return head, body


def metrics(text: str) -> set[str]:
    """Each metric with its type, and with each of its labels."""
    types = re.findall(r"^# TYPE (.*)", text, re.MULTILINE)
    labelled = re.findall(r"^(\w+)\{(.*)\}", text, re.MULTILINE)
    return {*types, *(f"{name} {label}" for name, labels in labelled for label in re.findall(r'(\w+)="', labels))}


def metrics_under_traffic(node: Node, peer: Node, wanted: set[str]) -> set[str]:
    """Some gauges exist only for three seconds after traffic, so a slow host may need several looks."""
    node.spawn("ping", "-q", "-i0.2", peer.ipv4, stdout=subprocess.DEVNULL)
    seen: set[str] = set()
    for _ in range(METRICS_LOOKS):
        seen |= metrics(get(node, "/metrics")[1])
        if wanted <= seen:
            break
        time.sleep(1)
    return seen


def crosses(rig: Rig, sender: Node, receiver: Node) -> bool:
    """Whether random bytes arrive unchanged over TCP."""
    sent, received = rig.folder / "sent", rig.folder / f"received-by-{receiver.ipv4}"
    sent.write_bytes(random.Random(1).randbytes(TCP_BYTES))
    server = receiver.spawn(sys.executable, "-c", RECEIVE_FILE, receiver.ipv4, received, stdout=subprocess.PIPE)
    assert server.stdout and server.stdout.readline()
    sender.spawn(sys.executable, "-c", SEND_FILE, receiver.ipv4, sent)
    server.wait(timeout=120)
    return received.read_bytes() == sent.read_bytes()


class Nodes(Guard):
    def test_a_released_node_links_with_a_new_one(self) -> None:
        with Rig(str(self.new.path)) as rig:
            released, new = rig.a, rig.b
            released.pops = str(self.released.path)
            rig.bring_up()

            with self.subTest("TCP"):
                self.assertTrue(crosses(rig, released, new))
                self.assertTrue(crosses(rig, new, released))
                self.assertEqual(released.status()["peer_station_id"], "NODE-2")
                self.assertEqual(new.status()["peer_station_id"], "NODE-1")
            with self.subTest("routes"):
                self.assertIn("/metrics", released_routes())
                for route in released_routes():
                    self.assertRegex(get(released, route)[0], "^200 ")
                    self.assertEqual(get(new, route)[0], get(released, route)[0], route)
            with self.subTest("metrics"):
                promised = metrics(get(released, "/metrics")[1])
                self.assertIn("pops_link_up gauge", promised)
                self.assertEqual(promised - metrics_under_traffic(new, released, promised), set())
            with self.subTest("the status"):
                # The shape of what the page draws is not promised.
                self.assertEqual(lost_keys(json.loads(get(released, "/status")[1]) | {"plots": {}}, new.status()), [])
                self.assertEqual(new.run(self.released.path, "status").returncode, 0)
                self.assertEqual(released.run(self.new.path, "status").returncode, 0)

    def test_can_fail_on_a_lost_label_or_another_type_of_metric(self) -> None:
        text = '# TYPE pops_sessions_total counter\n# TYPE pops_link_info gauge\npops_link_info{state="up",tx_mcs="qpsk-1/2"} 1\n'
        altered = text.replace("counter", "gauge").replace("tx_mcs", "tx_rate")

        self.assertEqual(metrics(text) - metrics(altered), {"pops_sessions_total counter", "pops_link_info tx_mcs"})
