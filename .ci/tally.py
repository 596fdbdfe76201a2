"""Counts CI's steps and the test results that they left, and ends with the line 'N passed, N failed'."""
import argparse
import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

LONGEST_REASON = 400


def outcomes(folder: Path) -> Iterator[tuple[str, str, str]]:
    """Each test's name, with 'passed', 'failed' or 'skipped', and why it failed."""
    for path in sorted(folder.rglob("*.trx")):
        for result in ElementTree.parse(path).iterfind(".//{*}UnitTestResult"):
            outcome = {"Passed": "passed", "NotExecuted": "skipped"}.get(result.attrib["outcome"], "failed")
            yield result.attrib["testName"], outcome, result.findtext(".//{*}ErrorInfo/{*}Message", "")
    for path in sorted(folder.rglob("junit.xml")):
        for case in ElementTree.parse(path).iter("testcase"):
            reasons = [child.get("message", "") for child in case if child.tag in ("failure", "error")]
            outcome = "failed" if reasons else "passed" if case.find("skipped") is None else "skipped"
            yield case.attrib["name"], outcome, "; ".join(reasons)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("--passed", action="append", default=[], metavar="STEP")
    parser.add_argument("--failed", action="append", default=[], metavar="STEP")
    parser.add_argument("--require-tests", action="store_true", help="fail if no test ran")
    parser.add_argument("--forbid-skips", action="store_true", help="count a skipped test as failed")
    options = parser.parse_args()

    # A test that ran at several vector widths counts once.
    tests: dict[str, set[str]] = {"passed": set(), "failed": set(), "skipped": set()}
    reasons: dict[str, str] = {}
    for name, outcome, reason in outcomes(options.results):
        tests[outcome].add(name)
        if outcome == "failed" and reason:
            reasons[name] = ": " + textwrap.shorten(reason, LONGEST_REASON)
    tests["passed"] -= tests["failed"]
    failed = [name + reasons.get(name, "") for name in sorted(tests["failed"])]
    failed += [f"the step '{step}'" for step in options.failed]
    if options.require_tests and not tests["passed"] and not tests["failed"]:
        failed.append("no test ran")
    for name in sorted(tests["skipped"]):
        if options.forbid_skips:
            failed.append(f"{name} skipped itself")
        else:
            print(f"skipped: {name}")
    for name in failed:
        print(f"FAILED: {name}")
    print(f"{len(tests['passed']) + len(options.passed)} passed, {len(failed)} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
