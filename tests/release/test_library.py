"""What programs rely on: every released public member, in source and in a program that is already compiled."""
import os
import shutil
import subprocess
from pathlib import Path

from programs import RELEASE, RELEASED_SOURCE, REPOSITORY, Guard

REMOVED = "*REMOVED*"


def public_members(checkout: Path) -> set[str]:
    """An analyser fails the build unless these lists match the library, down to the parameters' names and defaults."""
    lines = {line for path in checkout.glob("src/*/PublicAPI.*.txt") for line in path.read_text().splitlines()}
    return {line for line in lines if not line.startswith(("#", REMOVED)) and REMOVED + line not in lines}


def run_released_example(library_folder: Path, folder: Path) -> "subprocess.CompletedProcess[str]":
    """Runs the example, as compiled against the release, on the assemblies of another build."""
    for assembly in library_folder.glob("*.dll"):
        shutil.copy(assembly, folder)
    for name in "SendAndReceive.dll", "SendAndReceive.runtimeconfig.json":
        shutil.copy(RELEASE / "example" / name, folder)
    return subprocess.run([os.environ["DOTNET"], folder / "SendAndReceive.dll"], capture_output=True, text=True, timeout=300)


class Library(Guard):
    def test_every_released_public_member_exists(self) -> None:
        self.assertEqual(public_members(RELEASED_SOURCE) - public_members(REPOSITORY), set())

    def test_a_program_compiled_against_the_release_runs_on_the_new_library(self) -> None:
        done = run_released_example(REPOSITORY / "artifacts/bin/PopsModem.Cli/debug", self.new.folder)

        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        self.assertIn("10 of 10 arrived", done.stdout)

    def test_can_fail_on_a_member_that_is_marked_as_removed(self) -> None:
        member = "PopsModem.Receiver.Flush() -> void"
        project = self.folder / "src/PopsModem"
        project.mkdir(parents=True)
        shutil.copy(RELEASED_SOURCE / "src/PopsModem/PublicAPI.Shipped.txt", project)
        (project / "PublicAPI.Unshipped.txt").write_text(REMOVED + member)

        self.assertEqual(public_members(RELEASED_SOURCE) - public_members(self.folder), {member})
