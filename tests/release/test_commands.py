"""What scripts rely on: every released command, option, JSON key and CSV column."""
import json
import re
import shlex
import signal
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager

from programs import RELEASED_SOURCE, REPOSITORY, Altered, Guard, Program, lost_keys
from rig import wait_for

FILES = {
    "file": "A file to send.\n" * 500,
    "request.toml": 'entries = 1\nlongest_pulse = 192\n[[channel]]\ndelay_spread = "1us"\ndoppler = 2000\nsnr = 20\n',
    "link.toml": '[radio]\ndevice = "driver=popsvirtual,air=air.sock"\nfrequency = "915M"\n[link]\nkey_file = "link.key"\n',
}

# In order, since some read what others wrote.
QUICK_RUNS = [
    "tx file -o sent.sigmf-meta",
    "channel sent.sigmf-meta -o heard.sigmf-meta --profile eva --doppler 100 --snr 25 --seed 1",
    "rx heard.sigmf-meta -o received",
    "inspect heard.sigmf-meta",
    "design -o pair.json --taps 4 --doppler 1000 --subcarriers 16 --symbol-samples 20",
    "score pair.json --taps 4 --doppler 1000",
    "codebook show",
    "codebook export -o pulses.csv --waveform all-round",
    "simulate --snr 20 --seconds 0.5 -o timeline.csv",
    "simulate --seconds 0.2 --sweep snr=20,25 -o sweep.csv",
    "keygen -o link.key",
    "link --config link.toml --unkey",
    "bench --seconds 0.001",
]
RADIO_RUNS = [
    "keygen -o link.key",
    "radios driver=popsvirtual,air=air.sock",
    "doctor --config link.toml",
    f"hil {shlex.quote(str(RELEASED_SOURCE))}/hil/scenarios/loopback.toml "
    f"--bench {shlex.quote(str(RELEASED_SOURCE))}/hil/benches/virtual.toml -o results",
]
SLOW_RUNS = ["demo file", "codebook build request.toml -o own.json"]
PAPER_RUNS = ["paper -o paper"]

# These run until they are stopped. The air is compared with the radios' commands, and the status in test_nodes.py.
SERVERS = ["air", "status"]


def help_section(text: str, heading: str) -> list[str]:
    """The first column of a section of the help."""
    section = text.partition(f"\n{heading}:\n")[2].partition("\n\n")[0]
    return re.findall(r"^  (\S.*?)(?:  |$)", section, re.MULTILINE)


def usages(program: Program, command: str = "") -> Iterator[str]:
    """Every command, every spelling of its options and every word that they offer, as 'design --method ping-pong'."""
    text = program.run(*command.split(), "--help").stdout
    yield command
    for option in help_section(text, "Options"):
        names, _, value = option.partition(" <")
        for name in names.split(", "):
            yield f"{command} {name}"
            if "|" in value:
                yield from (f"{command} {name} {word}" for word in value.partition(">")[0].split("|"))
    for subcommand in help_section(text, "Commands"):
        yield from usages(program, f"{command} {subcommand.split()[0]}".strip())


def lost_usages(released: Program, new: Program) -> list[str]:
    return sorted(set(usages(released)) - set(usages(new)))


def results(program: Program, runs: list[str]) -> dict[str, object]:
    """The JSON of each run, and of each SigMF file that they left."""
    for name, text in FILES.items():
        (program.folder / name).write_text(text)
    printed: dict[str, object] = {run: program.json(*shlex.split(run)) for run in runs}
    return printed | {path.name: json.loads(path.read_text()) for path in program.folder.glob("*.sigmf-meta")}


def lost_files_and_columns(released: Program, new: Program) -> list[str]:
    """A script may count columns, so new ones go after the released ones."""
    def columns(program: Program, name: str) -> list[str]:
        return (program.folder / name).read_text().partition("\n")[0].split(",")

    names = [str(path.relative_to(released.folder)) for path in released.folder.rglob("*")]
    return [name for name in names if not (new.folder / name).exists()
            or name.endswith(".csv") and columns(new, name)[:len(columns(released, name))] != columns(released, name)]


@contextmanager
def virtual_air(program: Program, printed: dict[str, object]) -> Iterator[None]:
    """Runs `pops air` meanwhile, and then adds its JSON to what was printed."""
    modules = subprocess.check_output([REPOSITORY / "hil/build-radio"], text=True).strip()
    program.environment |= {"SOAPY_SDR_PLUGIN_PATH": modules}
    command = [str(program.path), "air", "--socket", "air.sock", "--snr", "60", "--json"]
    with subprocess.Popen(command, cwd=program.folder, stdout=subprocess.PIPE) as air:
        try:
            wait_for("the air", (program.folder / "air.sock").exists)
            yield
        finally:
            air.send_signal(signal.SIGTERM)
        printed["air"] = json.loads(air.communicate()[0])


class Commands(Guard):
    def test_every_released_command_takes_its_options(self) -> None:
        self.assertEqual(lost_usages(self.released, self.new), [])

    def test_every_released_command_has_a_run_that_shows_its_keys(self) -> None:
        commands = {usage for usage in usages(self.released) if not re.search(r" [-/]", usage)}
        runs = [*QUICK_RUNS, *RADIO_RUNS, *SLOW_RUNS, *PAPER_RUNS, *SERVERS]

        self.assertIn("codebook export", commands)
        self.assertEqual([command for command in commands if not any(run.startswith(command) for run in runs)], [])

    def assert_keeps_keys_and_files(self, runs: list[str]) -> None:
        self.assertEqual(lost_keys(results(self.released, runs), results(self.new, runs)), [])
        self.assertEqual(lost_files_and_columns(self.released, self.new), [])

    def test_keys_of_the_quick_commands(self) -> None:
        self.assert_keeps_keys_and_files(QUICK_RUNS)

    def test_keys_of_the_slow_commands(self) -> None:
        self.assert_keeps_keys_and_files(SLOW_RUNS)

    def test_keys_and_figures_of_the_paper(self) -> None:
        self.assert_keeps_keys_and_files(PAPER_RUNS)

    def test_keys_of_the_commands_that_use_radios(self) -> None:
        def on_the_air(program: Program) -> dict[str, object]:
            printed: dict[str, object] = {}
            with virtual_air(program, printed):
                printed |= results(program, RADIO_RUNS)
            return printed

        self.assertEqual(lost_keys(on_the_air(self.released), on_the_air(self.new)), [])

    def test_can_fail_on_a_lost_option_or_choice(self) -> None:
        faulty = Altered(self.folder / "faulty", output=lambda text: text.replace("--gap", "--pause").replace("|ping-", "|"))

        self.assertEqual(lost_usages(self.released, faulty), ["design --method ping-pong", "tx --gap"])

    def test_can_fail_on_a_renamed_key_another_type_or_a_lost_column(self) -> None:
        def alter(text: str) -> str:
            return text.replace('"complete":true', '"complete":1').replace('"mcs"', '"rate"')

        faulty = Altered(self.folder / "faulty", output=alter)
        tx, _, rx = runs = QUICK_RUNS[:3]
        lost = lost_keys(results(self.released, runs), results(faulty, runs))
        (self.released.folder / "rows.csv").write_text("snr,goodput\n")
        (faulty.folder / "rows.csv").write_text("snr,sinr,goodput\n")

        self.assertEqual(lost, [f".{rx}.complete", f".{rx}.recommended.mcs", f".{tx}.mcs"])
        self.assertEqual(lost_files_and_columns(self.released, faulty), ["rows.csv"])
