"""What users wrote: the released example files still load, and every table takes every released key."""
import json
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from programs import RELEASED_SOURCE, Altered, Guard, Program

Table = dict[str, Any]

UNKNOWN_KEY = "qqqqqqqqqq"

# What the commands below are given beside the file, so that they read all of it and then stop before any work.
HELPERS = {
    "no-radios.toml": '[radios.none]\ndevice = "driver=none"\nfrequency = "915M"\n',
    "no-tests.toml": '[[test]]\nname = "none"\nkind = "frames"\nradios = ["x", "y"]\nlimits.frame_loss.max = 0\n',
}


@dataclass(frozen=True)
class Kind:
    """A kind of file, a command that reads one, and the words of that command's refusal once the file itself has passed."""
    command: str
    refusal: str

    def fault(self, program: Program, document: Table) -> str | None:
        """What the program says against the document; None if it loads."""
        for name, text in (HELPERS | {"file.toml": "\n".join(as_toml(document))}).items():
            (program.folder / name).write_text(text)
        message = program.run(*self.command.split()).stderr
        return None if self.refusal in message else message


LINK = Kind("link --config file.toml", "absent.key")
SCENARIO = Kind("simulate file.toml -o absent/page.html", "absent/page.html")
REQUEST = Kind("codebook build file.toml -o absent/codebook.json", "absent/codebook.json")
BENCH = Kind("hil no-tests.toml --bench file.toml -o results", "No test can run")
HIL_SCENARIO = Kind("hil file.toml --bench no-radios.toml -o results", "No test can run")


def as_toml(table: Table) -> list[str]:
    def value_of(value: object) -> str:
        if isinstance(value, dict):
            return "{" + ", ".join(as_toml(value)) + "}"
        return "[" + ", ".join(map(value_of, value)) + "]" if isinstance(value, list) else json.dumps(value)

    return [f"{json.dumps(key)} = {value_of(value)}" for key, value in table.items()]


def load(name: str | Path) -> Table:
    """A released file, fit to be written elsewhere, and with the frequency that a user would choose."""
    path = RELEASED_SOURCE / name
    text = path.read_text().replace('"../', f'"{path.parent}/../')
    return tomllib.loads(re.sub(r"^# ?(frequency =)", r"\1", text, flags=re.MULTILINE))


def link_file(profile: str = "pluto", pinout: str = "raspberry-pi-5") -> Table:
    """The packaged link.toml, with the choices that it leaves to the user."""
    document = load("firmware-config/link.toml")
    document["radio"]["profile"] = profile
    document["link"]["key_file"] = "absent.key"
    document["board"]["pinout"] = pinout
    return document


def examples() -> Iterator[tuple[str, Kind, Table]]:
    folders = {"examples/scenarios": SCENARIO, "examples/codebooks": REQUEST, "hil/benches": BENCH, "hil/scenarios": HIL_SCENARIO}
    for folder, kind in folders.items():
        for path in sorted(RELEASED_SOURCE.glob(f"{folder}/*.toml")):
            yield f"{folder}/{path.name}", kind, load(path)
    for key, folder in ("profile", "radios"), ("pinout", "pinouts"):
        for path in sorted(RELEASED_SOURCE.glob(f"firmware-config/{folder}/*.toml")):
            yield f"the built-in {key} {path.stem}", LINK, link_file(**{key: path.stem})
            yield f"a copy of the {key} {path.name}", LINK, link_file(**{key: str(path)})


def unloadable(program: Program) -> dict[str, str]:
    return {name: fault for name, kind, document in examples() if (fault := kind.fault(program, document)) is not None}


def keys_of(program: Program, kind: Kind, document: Table, table: Table) -> list[str]:
    """The keys that a table of the document takes, as the program lists them when it meets an unknown one."""
    table[UNKNOWN_KEY] = 0
    listed = re.search(r"The keys here are: (.*)\.", kind.fault(program, document) or "")
    del table[UNKNOWN_KEY]
    return listed[1].split(", ") if listed else []


def lost_keys_under(released: Program, new: Program, kind: Kind, document: Table, table: Table, path: str) -> Iterator[str]:
    """Compares a table's keys, and tries each of them as a table in turn."""
    keys = keys_of(released, kind, document, table)
    if keys:
        yield from (f"{path}.{key}" for key in sorted(set(keys) - set(keys_of(new, kind, document, table))))
    for key in keys or list(table):
        is_written = key in table
        child = table.setdefault(key, {})
        first = child[0] if isinstance(child, list) and child else child
        if isinstance(first, dict):
            yield from lost_keys_under(released, new, kind, document, first, f"{path}.{key}")
        if not is_written:
            del table[key]


def lost_settings(released: Program, new: Program) -> list[str]:
    tests = {test["kind"]: test for _, kind, file in examples() if kind is HIL_SCENARIO for test in file["test"]}
    documents = [
        ("link", LINK, link_file()),
        ("scenario", SCENARIO, load("examples/scenarios/train.toml")),
        ("request", REQUEST, load("examples/codebooks/drone.toml")),
        ("bench", BENCH, load("hil/benches/cabled.toml")),
        *((name, HIL_SCENARIO, {"test": [test]}) for name, test in tests.items()),
    ]
    return [key for name, kind, document in documents for key in lost_keys_under(released, new, kind, document, document, name)]


class Settings(Guard):
    def test_the_released_examples_load(self) -> None:
        self.assertEqual(unloadable(self.new), {})

    def test_every_table_takes_its_released_toml_keys(self) -> None:
        self.assertEqual(lost_settings(self.released, self.new), [])

    def test_can_fail_on_a_file_that_is_refused(self) -> None:
        faulty = Altered(self.folder / "faulty", arguments=lambda word: word.replace("simulate", "score"))

        self.assertEqual(list(unloadable(faulty)), ["examples/scenarios/journey.toml", "examples/scenarios/train.toml"])

    def test_can_fail_on_a_lost_key_in_each_kind_of_file(self) -> None:
        faulty = Altered(self.folder / "faulty", output=lambda text: re.sub(r"shunt_ohms|back_snr|edge|\bplug\b", "x", text))

        expected = {"link.board.ina219.shunt_ohms", "scenario.leg.back_snr", "request.mask.edge", "bench.radios.a.plug"}

        self.assertLessEqual(expected, set(lost_settings(self.released, faulty)))
