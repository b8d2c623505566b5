"""Prints mkvc's speed as ratios between whole processes, measured side by side. docs/performance.md has the method."""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
RETINOPATHY = ROOT / "models/retinopathy/model.mkv"

LADDER = """
model "A ladder of grades" {{ cycle: 1 month; horizon: {cycles} cycles; discount: 3% }}
dimension grade = 1 to {states}
dimension group = 1 to {strata}
population[group] = 1
param risk = 0.02 ~ gamma(sd: 0.002)
param worsening = 0.1 ~ beta(sd: 0.01)
state Sick[grade]
absorbing Dead
start {{ -> Sick[1]: 1 }}
from Sick {{
  -> Dead: to_prob(risk * (1 + grade / {states} + group / {strata} + time / 50))
  with rest {{ -> Sick[min(grade + 1, {states})]: worsening; -> stay: rest }}
}}
reward qaly: utility {{ in Sick: 1 - grade / {states} per year }}
reward care: cost {{ in Sick: 100 * grade per year }}
"""

CLOCKED = """
model "Three clocked states" {{ cycle: 1 year / 52; horizon: 2600 cycles }}
let p_death = to_prob(0.001 * exp(0.05 * time))
let p_next = to_prob(cycle_rate(weibull(shape: 1.3, scale: 5), {clock}))
state A, B, C
absorbing Dead
start {{ -> A: 1 }}
from A {{ -> Dead: apply_hr(p_death, 1 + exp(-{clock})); with rest {{ -> B: p_next; -> stay: rest }} }}
from B {{ -> Dead: apply_hr(p_death, 2 + exp(-{clock})); with rest {{ -> C: p_next; -> stay: rest }} }}
from C {{ -> Dead: apply_hr(p_death, 3 + exp(-{clock})); with rest {{ -> A: p_next; -> stay: rest }} }}
reward life_years {{ in A, B, C: 1 per year }}
"""


class Measure(NamedTuple):
    seconds: float
    megabytes: float  # at the peak; not known on Windows
    output: str


def mkvc(*arguments):
    return ["-m", "mkvc", *arguments, "--json"]


def measure(arguments, environment):
    began = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=environment) as process:
        output, megabytes = process.stdout.read().decode(), float("nan")
        if hasattr(os, "wait4"):
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    if process.returncode:
        sys.exit(f"{' '.join(command)} failed:\n{output}")
    return Measure(time.perf_counter() - began, megabytes, output)


def check_means(output, draws):
    """Speed counts for nothing if the answer is wrong: each mean must be within 4 standard errors of the expected."""
    expected = json.loads(RETINOPATHY.with_name("expected.json").read_text("utf-8"))["psa"]
    for strategy in json.loads(output)["strategies"]:
        for total in ("cost", "effect"):
            mean, sd = (expected[strategy["name"]][key] for key in (total, f"{total}_sd"))
            if abs(strategy[total]["mean"] - mean) > 4 * sd * (1 / draws + 1 / 40_000) ** 0.5 + 1e-9 * mean:
                sys.exit(f"the mean {total} of {strategy['name']} is not that of expected.json")


def benchmark(scratch, repeats):
    # Every process gets its bytecode from one cache, as it would in an ordinary installation.
    environment = {**os.environ, "PYTHONPYCACHEPREFIX": str(scratch), "PYTHONDONTWRITEBYTECODE": ""}

    def side_by_side(*commands, times=repeats):
        """The median of each command, run in turns so that a change in the machine's load falls on all alike."""
        rounds = [[measure(command, environment) for command in commands] for _ in range(times)]
        return [
            Measure(statistics.median(run.seconds for run in runs), max(run.megabytes for run in runs), runs[0].output)
            for runs in zip(*rounds, strict=True)
        ]

    def show(what, first, second):
        sizes = f"{first.megabytes:5.0f} / {second.megabytes:4.0f} MB"
        print(
            f"{what:<46}{first.seconds / second.seconds:6.1f} x {first.seconds:7.2f} / {second.seconds:5.2f} s {sizes}"
        )

    def saved(name, text):
        (scratch / f"{name}.mkv").write_text(text, "utf-8")
        return scratch / f"{name}.mkv"

    short_run = mkvc("run", ROOT / "models/cvd_screening/model.mkv")
    psa = mkvc("psa", RETINOPATHY, "--draws", 10_000)
    side_by_side(short_run, mkvc("psa", RETINOPATHY, "--draws", 10), times=1)  # fills the cache
    show(
        "cardiovascular run / importing its libraries",
        *side_by_side(short_run, ["-c", "import numpy, lark, networkx"], times=5 * repeats),
    )

    by_hand, every_core, one_core, tenfold = side_by_side(
        [ROOT / "benchmarks/by_hand.py", 10_000], psa, [*psa, "--jobs", 1], mkvc("psa", RETINOPATHY, "--draws", 100_000)
    )
    check_means(every_core.output, 10_000)
    check_means(tenfold.output, 100_000)
    show("retinopathy, 10,000 draws: by hand / mkvc", by_hand, every_core)
    show("the same with --jobs 1", by_hand, one_core)
    show("ten times the draws", tenfold, every_core)

    sizes = {"cycles": 120, "states": 20, "strata": 5}
    ladders = {"plain": sizes, **{name: {**sizes, name: 10 * size} for name, size in sizes.items()}}
    commands = [mkvc("psa", saved(name, LADDER.format(**each)), "--draws", 4000) for name, each in ladders.items()]
    plain, *grown = side_by_side(*commands)
    for name, larger in zip(sizes, grown, strict=True):
        show(f"ten times the {name}", larger, plain)

    commands = [mkvc("run", saved(clock, CLOCKED.format(clock=clock))) for clock in ("state_time", "time")]
    show("3 tunnels of 2,600 cycles / none", *side_by_side(*commands))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="how often to run each command (default 3)")
    with tempfile.TemporaryDirectory() as folder:
        benchmark(Path(folder), parser.parse_args().repeats)
