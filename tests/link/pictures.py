#!/usr/bin/python3
"""Draws the manual's PNG pictures again, from what the program itself shows. Needs chromium, and root for the status page.

The SVG plots in docs/images come with their tables: see tests/tables.
"""
import argparse
import re
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from benchmark import start_iperf
from rig import JOURNEY, REPOSITORY, Rig

IMAGES = REPOSITORY / "docs/images"
CHROMIUM = ["chromium", "--headless", "--no-sandbox", "--disable-gpu", "--hide-scrollbars", "--no-proxy-server",
            "--disable-background-networking", "--disable-component-update",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
STATUS_ADDRESS = "http://127.0.0.1:8073/"
STATUS_PIXELS = (1280, 1290)
STATUS_AIR = ["--profile", "eva", "--doppler", "50", "--snr", "25", "--interferer", "fsk,sir=-10,offset=130k,width=25k"]
TRAFFIC_SECONDS = 30


def photograph(address: str, name: str, pixels: tuple[int, int], enter: Sequence[str] = ()) -> None:
    """`enter` is a command that runs the browser in another namespace."""
    picture = IMAGES / f"{name}.png"
    with tempfile.TemporaryDirectory() as profile:
        shot = Path(profile) / picture.name
        subprocess.run([*enter, *CHROMIUM, f"--user-data-dir={profile}", f"--window-size={pixels[0]},{pixels[1]}",
                        "--virtual-time-budget=1500", f"--screenshot={shot}", address], check=True, capture_output=True)
        picture.write_bytes(shot.read_bytes())
    print(f"Wrote {picture.relative_to(REPOSITORY)}.")


def draw(name: str, page: Path, *titles: str) -> None:
    """Stacks those of a page's plots that have the titles; with none, all of them."""
    plots = re.findall(r"<svg.*?</svg>", page.read_text(), re.DOTALL)
    plots = [next(plot for plot in plots if f">{title}<" in plot) for title in titles] or plots
    sizes = [re.findall(r'width="(\d+)" height="(\d+)"', plot)[0] for plot in plots]
    stack = page.with_name("stack.html")
    stack.write_text('<meta charset="utf-8"><style>body { margin: 0 } svg { display: block }</style>' + "".join(plots))
    photograph(stack.as_uri(), name, (max(int(width) for width, _ in sizes), sum(int(height) for _, height in sizes)))


def write(pops: Path, output: Path, *arguments: str | Path) -> Path:
    subprocess.run([pops, *arguments, "-o", output, "--quiet"], check=True)
    return output


def journey(pops: Path, folder: Path) -> None:
    page = write(pops, folder / "journey.html", "simulate", JOURNEY)
    draw("journey-modes", page, "Goodput", "Waveform and MCS")
    draw("journey", page, "Signal-to-noise ratio", "Delay spread (rms)", "Largest Doppler shift")


def codebook(pops: Path, folder: Path) -> None:
    draw("codebook-map", write(pops, folder / "map.svg", "codebook", "show", "built-in"))


def paper(pops: Path, folder: Path) -> None:
    figures = write(pops, folder / "paper", "paper")
    for name in "sir-spread", "spectrum-65":
        draw(name, figures / f"{name}.svg")


def status(pops: Path, _: Path) -> None:
    """The receiving end of a TCP flow, on the virtual radio."""
    with Rig(str(pops), STATUS_AIR) as rig:
        rig.bring_up()
        start_iperf(rig, 2 * TRAFFIC_SECONDS)
        time.sleep(TRAFFIC_SECONDS)
        photograph(STATUS_ADDRESS, "status-page", STATUS_PIXELS, rig.b.enter)


def main() -> None:
    subjects: dict[str, Callable[[Path, Path], None]] = {each.__name__: each for each in (journey, codebook, paper, status)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pops", type=Path, help="the program, published with NativeAOT")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"some of {', '.join(subjects)} (default: all)")
    options = parser.parse_args()
    if unknown := set(options.names) - set(subjects):
        parser.error(f"{', '.join(unknown)} is not one of {', '.join(subjects)}")
    for name in options.names or subjects:
        with tempfile.TemporaryDirectory() as folder:
            subjects[name](options.pops.resolve(), Path(folder))


if __name__ == "__main__":
    main()
