"""What the benchmarks of the example tools share: their options, and a race on one input file."""

import argparse
import filecmp
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parent.parent


@dataclass(frozen=True, order=True)
class Measurement:
    seconds: float
    processor_seconds: float
    peak_mib: float


def read_options(description: str, megabytes: int, rivals: dict[str, str]) -> argparse.Namespace:
    """Also checks for the programs that the race needs. Each rival comes with the way to install it."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--kpc", default=str(REPOSITORY / "target/release/kpc"))
    parser.add_argument("--megabytes", type=int, default=megabytes, help=f"the input's size (default: {megabytes})")
    parser.add_argument("--runs", type=int, default=3, help="the fastest of this many counts (default: 3)")
    options = parser.parse_args()
    if options.megabytes < 1 or options.runs < 1:
        parser.error("--megabytes and --runs must be at least 1")
    for program, remedy in {options.kpc: "cargo build --release", "time": "apt install time", **rivals}.items():
        if not shutil.which(program):
            sys.exit(f"cannot find {program}; run `{remedy}`")
    return options


def build(kpc: str, program: str, folder: Path) -> str:
    executable = str(folder / "tool")
    subprocess.run([kpc, "build", str(REPOSITORY / program), "-o", executable], check=True)
    return executable


def measure(command: list[str], source: Path, destination: Path) -> Measurement:
    """Runs a command under GNU time, since a child of this process would be charged with Python's memory."""
    usage = destination.with_suffix(".usage")
    with source.open("rb") as stdin, destination.open("wb") as stdout:
        start = time.perf_counter()
        subprocess.run(["time", "-f", "%U %S %M", "-o", str(usage), *command], stdin=stdin, stdout=stdout, check=True)
        seconds = time.perf_counter() - start
    user, system, peak_kib = map(float, usage.read_text().split())
    return Measurement(seconds, user + system, peak_kib / 1024)


def race(commands: dict[str, list[str]], source: Path, runs: int) -> None:
    """Times two commands on one standard input, and checks that they print the same."""
    ours, theirs = commands
    best: dict[str, Measurement] = {}
    for name, command in commands.items():
        result = best[name] = min(measure(command, source, source.with_name(name)) for _ in range(runs))
        print(f"{name:7}{result.seconds:7.2f} s{result.processor_seconds:7.2f} s of CPU{result.peak_mib:7.1f} MiB")
    if not filecmp.cmp(source.with_name(ours), source.with_name(theirs), shallow=False):
        sys.exit("the outputs differ")
    print(f"the outputs are the same, and {ours} is {best[theirs].seconds / best[ours].seconds:.1f} times as fast")
