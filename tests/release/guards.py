"""Runs the guards in this folder. tests/release/run sets up what they need."""
import sys
import unittest
from pathlib import Path

if __name__ == "__main__":
    arguments = [sys.argv[0], "discover", "--start-directory", str(Path(__file__).parent), *sys.argv[1:]]
    result = unittest.main(module=None, argv=arguments, exit=False).result
    if result.testsRun == 0:
        sys.exit("No guard has such a name.")
    sys.exit(not result.wasSuccessful())
