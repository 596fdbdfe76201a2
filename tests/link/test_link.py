#!/usr/bin/env python3
"""How whole `pops link` processes behave, never how fast. Needs root.

    POPS=path/to/pops tests/link/test_link.py
"""
import json
import os
import signal
import socket
import subprocess
import unittest
from pathlib import Path

import traffic
from rig import JOURNEY, ONLY_NET_ADMIN, Node, Rig, wait_for

POPS = os.environ["POPS"]

# The long tail keeps the line active nearly all the time, so that a signal is sure to find it so.
KEYED_BOARD = """[board]
ptt = { line = 17, tail = "1s" }
[limits]
max_key_down = "5min"
"""

SMALL_CODEBOOK = """format = 1
name = "bench"
sample_rate = "1M"
entries = 1
longest_pulse = 320
[[channel]]
delay_spread = ["500ns", "1us"]
doppler = ["100Hz", "200Hz"]
snr = [20, 30]
"""

HIDE_SOAPYSDR = 'for file in /usr/lib/*/libSoapySDR.so.0.8; do mount --bind /dev/null "$file"; done; exec "$@"'


def append(path: Path, text: str) -> None:
    path.write_text(path.read_text() + text)


def wire_ptt(node: Node) -> Path:
    """Gives a node a PTT line on a stand-in for libgpiod, and returns the file that holds its level."""
    folder = node.rig.folder
    source = Path(__file__).with_name("fake_gpiod.c")
    subprocess.run(["gcc", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC", source, "-o", folder / "libgpiod.so.2"], check=True)
    node.environment |= {"LD_LIBRARY_PATH": str(folder), "FAKE_GPIO": str(folder)}
    append(node.config, KEYED_BOARD)
    (folder / "line-17").write_text("0")
    return folder / "line-17"


def is_frozen_keyed(node: Node, ptt: Path) -> bool:
    """Stops the process if its line is active, so that the line cannot fall before the test's next step."""
    node.process.send_signal(signal.SIGSTOP)
    os.waitid(os.P_PID, node.process.pid, os.WSTOPPED)
    is_keyed = ptt.read_text() == "1"
    if not is_keyed:
        node.process.send_signal(signal.SIGCONT)
    return is_keyed


def doctor(node: Node, *prefix: str) -> tuple[int, dict[str, str]]:
    result = node.run(*prefix, POPS, "doctor", "--config", node.config, "--json")
    checks = json.loads(result.stdout)["checks"]
    return result.returncode, {check["name"]: f"{check['result']}: {check['detail']}" for check in checks}


class TwoNodes(unittest.TestCase):
    def test_a_strong_neighbour_is_named_in_the_status_and_the_log(self) -> None:
        with Rig(POPS, ["--snr", "25", "--interferer", "fsk,sir=-10,offset=130k,width=25k"]) as rig:
            rig.bring_up()
            wait_for("the status", lambda: "dB stronger than the link" in (rig.a.status()["problem"] or ""))
            self.assertAlmostEqual(rig.a.status()["interferers"][0]["offset_hz"], 130e3, delta=45e3)
            wait_for("the log", lambda: "Move both ends" in rig.a.log.read_text())

    def test_swapped_i_and_q_are_named_in_the_status_and_the_log(self) -> None:
        with Rig(POPS) as rig:
            rig.a.configure("swap_iq = true", table="radio")
            rig.a.start()
            rig.b.start()
            wait_for("the log", lambda: "Turn swap_iq on under [radio], or off" in rig.a.log.read_text())
            self.assertEqual([cause["code"] for cause in rig.a.status()["causes"]], ["iq_swapped"])

    def test_full_sized_packets_of_both_families_cross_and_the_status_tells_of_them(self) -> None:
        with Rig(POPS) as rig:
            rig.bring_up()
            for sender, address in (rig.a, rig.b.ipv4), (rig.b, rig.a.ipv6):
                self.assertEqual(sender.run("ping", "-c3", "-i0.2", "-w100", "-s1452", "-Mdo", address).returncode, 0)
            wait_for("the count", lambda: rig.a.status()["packets_delivered"] >= 6)
            status = rig.a.status()
            self.assertEqual(status["peer_station_id"], "NODE-2")
            self.assertAlmostEqual(status["snr_db"], 30, delta=4)
            self.assertAlmostEqual(status["cfo_hz"], -40e-6 * 915e6, delta=500)
            self.assertGreater(len(status["plots"]["i"]), 0)
            self.assertNotIn((rig.folder / "link.key").read_text().strip(), rig.a.log.read_text() + json.dumps(status))
            self.assertRegex(doctor(rig.a)[1]["radio"], "^skipped: A link is running")

    def test_a_tcp_connection_outlives_a_kill_on_the_journey(self) -> None:
        with Rig(POPS, ["--scenario", JOURNEY]) as rig:
            rig.bring_up()
            self.assertEqual(*rig.copy_across_a_restart(1_500_000, seconds=300))

    def test_a_second_antenna_with_fading_of_its_own_raises_the_sinr(self) -> None:
        with Rig(POPS, ["--profile", "eva", "--doppler", "100", "--snr", "18"], quirks="channels=2") as rig:
            rig.b.configure("rx_channels = [0, 1]", table="radio")
            rig.bring_up()

            # A status rests on the fades of a few measured blocks, and so swings by more than a decibel about the gain of 3.
            gains_db = []
            for _ in range(12):
                self.assertEqual(rig.a.run("ping", "-c40", "-i0.03", "-w100", "-s1452", rig.b.ipv4).returncode, 0)
                gains_db.append(rig.b.status()["sinr_db"] - rig.a.status()["sinr_db"])
            self.assertGreater(sum(gains_db) / len(gains_db), 1.5)

    def test_a_node_with_another_key_stays_out_and_the_status_says_why(self) -> None:
        with Rig(POPS) as rig:
            rig.b.run(POPS, "keygen", "-o", rig.folder / "other.key")
            rig.b.reconfigure("link.key", "other.key")
            rig.a.start()
            rig.b.start()
            wait_for("the diagnosis", lambda: "same key" in rig.a.status().get("problem", ""))
            self.assertEqual(rig.a.status()["sessions"], 0)

    def test_a_users_codebook_carries_packets_once_both_ends_have_it(self) -> None:
        def start_on_own_codebook(node: Node) -> None:
            node.configure('codebook = "bench.json"')
            node.start()

        with Rig(POPS) as rig:
            request, codebook = rig.folder / "bench.toml", rig.folder / "bench.json"
            request.write_text(SMALL_CODEBOOK)
            self.assertEqual(rig.a.run(POPS, "codebook", "build", request, "-o", codebook).returncode, 0)
            start_on_own_codebook(rig.a)
            rig.b.start()
            wait_for("the diagnosis", lambda: "another codebook" in rig.a.status().get("problem", ""))
            self.assertIn("'bench'", rig.a.status()["problem"])

            rig.b.stop(signal.SIGTERM)
            start_on_own_codebook(rig.b)
            rig.b.wait_until_up()
            self.assertEqual(rig.a.run("ping", "-c3", "-i0.2", "-w100", "-s1452", rig.b.ipv4).returncode, 0)
            self.assertEqual(rig.a.status()["tx_waveform"], json.loads(codebook.read_text())["entries"][0]["name"])


class Traffic(unittest.TestCase):
    def test_a_third_node_is_refused_all_three_say_so_and_the_carrier_follows_the_link(self) -> None:
        with Rig(POPS) as rig:
            for node in rig.a, rig.b:
                node.configure("encrypt = true")
            rig.bring_up()
            third = Node(rig, 3, ppm=0)
            third.configure("encrypt = true")
            third.start()
            for node in rig.a, rig.b, third:
                wait_for("the diagnosis", lambda: "third node" in (node.status().get("problem") or ""))
            self.assertEqual(rig.a.run("ping", "-c3", "-i0.2", "-w100", rig.b.ipv4).returncode, 0)
            self.assertEqual(third.status()["sessions"], 0)
            flags = [set(json.loads(node.run("ip", "-j", "link", "show", "pops0").stdout)[0]["flags"]) for node in (rig.a, third)]
            self.assertLessEqual({"MULTICAST", "NOARP", "LOWER_UP"}, flags[0])
            self.assertIn("NO-CARRIER", flags[1])

    def test_video_and_telemetry_reach_two_receivers_one_way_through_fading(self) -> None:
        with Rig(POPS, traffic.FAST_FADING) as rig:
            receivers = traffic.bring_up_one_way(rig, 'mcs = "16qam-3/4"', 'fec = "40%"')
            # On a slow host the air runs slowly and ffmpeg does not, so the video asks for a tenth of the link.
            pictures, telemetry = traffic.stream_video(rig, receivers, seconds=4, kbps=60)
            for count, account in zip(pictures, telemetry):
                self.assertGreater(count, 40)
                self.assertGreater(len(account.delays_s), 150)
                self.assertEqual(account.faults, 0)
            self.assertEqual([node.status()["keyed_s"] for node in receivers], [0, 0])


class OneNode(unittest.TestCase):
    def test_systemd_hears_of_readiness_progress_and_a_clean_stop(self) -> None:
        with Rig(POPS) as rig, socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
            systemd.bind(str(rig.folder / "notify"))
            systemd.settimeout(60)
            rig.a.environment |= {"NOTIFY_SOCKET": systemd.getsockname(), "JOURNAL_STREAM": "1:1"}
            rig.a.start()
            wait_for("readiness", lambda: systemd.recv(1000) == b"READY=1")
            self.assertIn("10.73.0.1/24", rig.a.run("ip", "address", "show", "pops0", "up").stdout)
            wait_for("the watchdog", lambda: systemd.recv(1000) == b"WATCHDOG=1")
            rig.a.process.terminate()
            wait_for("the stop", lambda: systemd.recv(1000) == b"STOPPING=1")
            self.assertEqual(rig.a.process.wait(60), 0)
            self.assertNotEqual(rig.a.run("ip", "link", "show", "pops0").returncode, 0)
            self.assertRegex(rig.a.log.read_text(), r"\A(<[346]>.+\n)+\Z")

    def test_every_way_out_leaves_the_transmitter_unkeyed(self) -> None:
        with Rig(POPS) as rig:
            node, ptt = rig.a, wire_ptt(rig.a)

            def start_keyed() -> None:
                node.start()
                wait_for("the key", lambda: ptt.read_text() == "1")

            for how in signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGQUIT:
                start_keyed()
                node.stop(how)
                self.assertEqual(ptt.read_text(), "0", how.name)

            start_keyed()
            node.run("ip", "link", "delete", "pops0")
            self.assertEqual((node.process.wait(60), ptt.read_text()), (1, "0"))
            self.assertIn("The interface pops0 has gone", node.log.read_text())

            start_keyed()
            wait_for("a keyed moment", lambda: is_frozen_keyed(node, ptt))
            node.stop(signal.SIGKILL)
            self.assertEqual(ptt.read_text(), "1")
            (rig.folder / "link.key").unlink()
            self.assertEqual(node.run(POPS, "link", "--config", node.config, "--unkey").returncode, 0)
            self.assertEqual(ptt.read_text(), "0")

    def test_a_pluto_that_is_lost_to_the_process_ends_it_and_a_new_one_finds_it(self) -> None:
        with Rig(POPS, quirks="like=pluto") as rig:
            unplugged = rig.folder / "unplugged"
            rig.a.reconfigure("like=", f"unplugged={unplugged},like=")
            rig.a.start()
            wait_for("the search", lambda: "No peer" in rig.a.log.read_text())
            unplugged.touch()
            wait_for("the loss", lambda: "The radio has stopped" in rig.a.log.read_text())
            unplugged.unlink()
            self.assertEqual(rig.a.process.wait(120), 1)
            self.assertRegex(rig.a.log.read_text(), "(?s)no device context found.*has not come back")
            rig.bring_up()

    def test_without_soapysdr_a_radio_says_what_to_install_and_a_file_needs_none(self) -> None:
        with Rig(POPS) as rig:
            hidden = ["unshare", "--mount", "sh", "-c", HIDE_SOAPYSDR, "sh", POPS]
            for command in ["radios"], ["link", "--config", str(rig.a.config)]:
                result = rig.a.run(*hidden, *command)
                self.assertEqual(result.returncode, 2)
                self.assertIn("apt install libsoapysdr0.8", result.stderr)
            self.assertEqual(rig.a.run(*hidden, "tx", rig.a.config, "-o", rig.folder / "air.cf32").returncode, 0)

    def test_doctor_passes_a_sound_board_and_says_how_to_mend_a_broken_one(self) -> None:
        with Rig(POPS) as rig:
            ptt = wire_ptt(rig.a)
            _, checks = doctor(rig.a, *ONLY_NET_ADMIN)
            for name in "configuration", "permissions", "library", "radio", "tun", "gpio":
                self.assertRegex(checks[name], "^ok: ")
            self.assertEqual(ptt.read_text(), "0")

            rig.a.reconfigure("popsvirtual", "nosuchradio")
            rig.a.reconfigure("17", "99")
            status, checks = doctor(rig.a, "setpriv", "--bounding-set=-all", "--inh-caps=-all")
            self.assertEqual(status, 1)
            self.assertRegex(checks["radio"], "^failed: .*driver is installed")
            self.assertRegex(checks["tun"], "^failed: .*CAP_NET_ADMIN")
            self.assertRegex(checks["gpio"], "^failed: .*0 to 53")


if __name__ == "__main__":
    unittest.main(verbosity=2)
