#!/usr/bin/env python3
"""Runs pops on Debian's own SoapySDR modules and libgpiod, over stand-ins for the makers' libraries. Needs root.

    hil/standins/checks.py POPS [WORD...]      the checks whose names hold any of the words; by default, all

STANDIN_SLOW    how many times slower than life the radios and pops run at first (2)
PLUTO_MODULE    a SoapyPlutoSDR module, for the Pluto's checks
"""
import os
import re
import subprocess
import sys
import time
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from bench import HERE, Bench, Station

Check = Callable[[Bench], None]

ATTEMPTS = 3
HACKRF = 'profile = "hackrf"', "tx_gain = 45"
BLADERF = 'profile = "bladerf"', "tx_gain = 50"
PLUTO = 'profile = "pluto"', "tx_gain = 65"
PTT, AMPLIFIER = 17, 27
ACTIVE_LOW_BOARD = """[board]
pinout = "raspberry-pi-5"
gpio_chip = "gpiochip4"
ptt = { active_low = true }
amplifier = { active_low = true }
"""


def assert_absent(bench: Bench, *phrases: str) -> None:
    found = [line for line in bench.logs.splitlines() if any(phrase in line for phrase in phrases)]
    assert not found, found[0]


def listed_arguments(station: Station, driver: str) -> str:
    assert station.run("radios", f"driver={driver}", "--json") == 0
    return str(re.findall(r'"device":"([^"]+)"', station.log)[-1])


def doctor_listens_and_does_not_transmit(bench: Bench) -> None:
    bench.a.configure(*HACKRF)
    bench.a.run("doctor", "--config", bench.a.config)
    assert re.search("^ok +radio", bench.a.log, re.MULTILINE)
    assert_absent(bench, ": sending")


def an_unplugged_radio_gets_advice(bench: Bench) -> None:
    bench.a.fault("unplugged").touch()
    for count, profile in enumerate(["hackrf", "rtl-sdr", "bladerf"], start=1):
        assert bench.a.run("rx", "-o", "received", "--frequency", "915M", "--radio", profile) == 2
        assert bench.a.log.count("Check that it is plugged in") == count


def a_hackrf_refuses_two_receive_channels_by_name(bench: Bench) -> None:
    bench.a.configure(*HACKRF, "rx_channels = [0, 1]")
    assert bench.a.run("link", "--config", bench.a.config) == 2
    assert "rx_channels cannot be [0, 1]" in bench.a.log


def hackrf_to_rtlsdr(bench: Bench, *options: str, radio_rate: str = "8M") -> None:
    bench.carry_file(["hackrf", "--gain", "45", "--radio-rate", radio_rate], ["rtl-sdr"], options)
    assert_absent(bench, "overflow", "underflow", "cut short")


def radios_named_as_listed_get_their_profiles(bench: Bench) -> None:
    bench.carry_file([listed_arguments(bench.a, "hackrf"), "--gain", "45"], [listed_arguments(bench.b, "hackrf")])
    assert_absent(bench, "through the amplifier", "cut short")


def an_rtlsdr_with_its_own_long_buffers_counts_no_overflows(bench: Bench) -> None:
    (bench.folder / "own.toml").write_text('format = 1\n[radio]\ndevice = "driver=rtlsdr"\nstream_args = ""\n')
    bench.carry_file(["bladerf", "--gain", "50"], ["own.toml"])
    assert_absent(bench, "overflow", "cut short")


def swap_iq_undoes_a_mirrored_sender(bench: Bench) -> None:
    bench.a.environment["STANDIN_SWAP_IQ"] = "1"
    bench.carry_file(["hackrf", "--gain", "45"], ["hackrf", "--swap-iq"])


def a_hackrf_that_runs_dry_says_so(bench: Bench) -> None:
    bench.a.environment["STANDIN_STARVE"] = "1"
    assert bench.a.run("tx", "sent", "--frequency", "915M", "--radio", "hackrf", "--sample-rate", "250k") == 0
    assert "The radio ran dry" in bench.a.log


def hackrfs_link(bench: Bench, radio_rate: str) -> None:
    bench.link(*HACKRF, f'radio_rate = "{radio_rate}"')
    assert_absent(bench, "cut short", "underflow", "through the amplifier")


def a_link_outlives(bench: Bench, fault: str, radio: tuple[str, ...]) -> None:
    bench.link(*radio)
    bench.b.fault(fault).touch()
    bench.b.wait_for_log("The radio has stopped")
    bench.b.fault("address").write_text("6")
    bench.b.fault(fault).unlink()
    bench.b.wait_for_log("The radio is back")
    bench.ping()


def a_radio_that_stays_away_ends_the_process(bench: Bench) -> None:
    bench.a.configure(*BLADERF)
    bench.a.start("link", "--config", bench.a.config)
    bench.a.wait_for_log("No peer")
    bench.a.fault("unplugged").touch()
    assert bench.a.finish(seconds=30) == 1
    assert "has not come back" in bench.a.log


def bladerfs_link_in_full_duplex_with_timed_bursts(bench: Bench) -> None:
    for station, hears, sends in (bench.a, "915M", "925M"), (bench.b, "925M", "915M"):
        station.configure(*BLADERF, f'tx_frequency = "{sends}"', "timed_bursts = true", frequency=hears)
    bench.link()
    assert "a timed burst" in bench.a.log
    assert_absent(bench, "overflow", "underflow")


def a_bladerf_links_on_its_second_antenna_alone(bench: Bench) -> None:
    bench.b.environment["STANDIN_FIRST_ANTENNA_OFF"] = "1"
    bench.link(*BLADERF, "rx_channels = [0, 1]")


def a_frozen_host_counts_its_overflow_and_goes_on(bench: Bench) -> None:
    bench.link(*BLADERF)
    bench.b.freeze(0.5)
    bench.b.wait_for_log("an overflow")
    bench.ping()


def a_lone_radio_does_not_blame_the_key(bench: Bench, radio: tuple[str, ...]) -> None:
    bench.a.configure(*radio)
    bench.a.start("link", "--config", bench.a.config)
    bench.a.wait_for_log("No peer")
    time.sleep(3 * bench.slowness)
    assert_absent(bench, "same key")


def plutos_answer_a_ping_quickly(bench: Bench) -> None:
    bench.link(*PLUTO)
    assert bench.ping(count=10) < 0.02


def no_line_is_active_outside_a_burst(bench: Bench, libgpiod: Path) -> None:
    bench.a.wire_gpio(libgpiod)
    bench.a.configure(*BLADERF, more=ACTIVE_LOW_BOARD)
    assert bench.a.run("link", "--config", bench.a.config, "--unkey") == 0
    bench.a.run("doctor", "--config", bench.a.config)
    assert re.search("^ok +gpio", bench.a.log, re.MULTILINE)
    for line in PTT, AMPLIFIER:
        assert {level for _, level in bench.a.gpio_levels(line)} == {1}


def tx_keys_the_board_within_its_limits(bench: Bench, libgpiod: Path) -> None:
    bench.a.wire_gpio(libgpiod)
    bench.a.configure(more=ACTIVE_LOW_BOARD + '[limits]\nmax_key_down = "200ms"\nduty_cycle = "20%"\n')
    bench.carry_file(["bladerf", "--gain", "50", "--config", bench.a.config], ["rtl-sdr"])
    levels = bench.a.gpio_levels(PTT)
    keyed = [(start, end) for (start, level), (end, _) in zip(levels, levels[1:]) if level == 0]
    seconds = [end - start for start, end in keyed]
    assert levels[-1][1] == 1 and len(keyed) > 1 and max(seconds) <= 0.2
    assert sum(seconds) <= 0.2 + 0.2 * (keyed[-1][1] - keyed[0][0])


def all_checks(built: Path) -> dict[str, Check]:
    """The slowest come first, so that the others fill the time beside them."""
    checks: dict[str, Check] = {
        "two HackRFs link at a radio_rate of 2M": partial(hackrfs_link, radio_rate="2M"),
        "two HackRFs link at a radio_rate of 4M": partial(hackrfs_link, radio_rate="4M"),
        "two HackRFs link, and one is replugged": partial(a_link_outlives, fault="unplugged", radio=HACKRF),
        "two bladeRFs link, and one stalls": partial(a_link_outlives, fault="stalled", radio=BLADERF),
        "a lone bladeRF does not blame the key": partial(a_lone_radio_does_not_blame_the_key, radio=BLADERF),
        "HackRF to RTL-SDR": hackrf_to_rtlsdr,
        "HackRF to RTL-SDR at a radio_rate of 10M": partial(hackrf_to_rtlsdr, radio_rate="10M"),
        "HackRF to RTL-SDR at 250k": lambda bench: hackrf_to_rtlsdr(bench, "--sample-rate", "250k"),
    }
    plain: list[Check] = [
        a_radio_that_stays_away_ends_the_process,
        bladerfs_link_in_full_duplex_with_timed_bursts,
        a_frozen_host_counts_its_overflow_and_goes_on,
        doctor_listens_and_does_not_transmit,
        radios_named_as_listed_get_their_profiles,
        an_rtlsdr_with_its_own_long_buffers_counts_no_overflows,
        a_hackrf_that_runs_dry_says_so,
        swap_iq_undoes_a_mirrored_sender,
        a_bladerf_links_on_its_second_antenna_alone,
        an_unplugged_radio_gets_advice,
        a_hackrf_refuses_two_receive_channels_by_name,
    ]
    checks |= {check.__name__.replace("_", " "): check for check in plain}
    for library in sorted(built.glob("gpiod/*/libgpiod.so.?")):
        for check in no_line_is_active_outside_a_burst, tx_keys_the_board_within_its_limits:
            checks[f"{check.__name__.replace('_', ' ')}, on {library.name}"] = partial(check, libgpiod=library.parent)
    if "PLUTO_MODULE" in os.environ:
        checks["two Plutos answer a ping quickly"] = plutos_answer_a_ping_quickly
        checks["two Plutos link, and one is replugged"] = partial(a_link_outlives, fault="unplugged", radio=PLUTO)
        checks["a lone Pluto does not blame the key"] = partial(a_lone_radio_does_not_blame_the_key, radio=PLUTO)
    return checks


def passes(pops: str, built: Path, name: str, check: Check) -> bool:
    """A failure on a host that was late proves nothing, so the check is then made again on a clock half as fast."""
    slowness = int(os.environ.get("STANDIN_SLOW", 2))
    for attempt in range(ATTEMPTS):
        started = time.monotonic()
        with Bench(pops, built, slowness << attempt) as bench:
            try:
                check(bench)
                print(f"ok      {name} ({time.monotonic() - started:.0f} s)", flush=True)
                return True
            except (AssertionError, TimeoutError) as failure:
                lateness = bench.lateness()
                if not lateness or attempt == ATTEMPTS - 1:
                    print(f"FAILED  {name}\n{traceback.format_exc()}{bench.logs[-6000:]}", flush=True)
                    break
                print(f"again   {name}: {str(failure) or 'it failed'} ({lateness})", flush=True)
    return False


def main() -> int:
    if len(sys.argv) < 2 or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    pops, words = os.path.realpath(sys.argv[1]), sys.argv[2:] or [""]
    built = Path(subprocess.check_output([HERE / "build"], text=True).strip())
    chosen = {name: check for name, check in all_checks(built).items() if any(word.lower() in name.lower() for word in words)}
    if not chosen:
        sys.exit("No check has such a name.")
    # The checks spend most of their time waiting for the clock.
    with ThreadPoolExecutor(max_workers=3) as workers:
        return 0 if all(list(workers.map(partial(passes, pops, built), chosen, chosen.values()))) else 1


if __name__ == "__main__":
    sys.exit(main())
