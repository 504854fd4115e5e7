"""Whole-process time and peak memory, beside the scripts that a user would write instead.

    python benchmarks/speed.py [peers] [start] [scale] [field] [--repeats N]

Needs Linux or macOS. `peers` makes its own environment for svy, and uses Rscript if it is there.
"""

import argparse
import compileall
import os
import shutil
import subprocess
import sys
import time
import venv
from contextlib import suppress
from pathlib import Path
from statistics import median

import psutil
import tomli_w

HERE = Path(__file__).parent
WORK = HERE / "work"
SURVEYPLAN = [str(Path(sys.executable).with_name("surveyplan"))]
Command = list[str]


def register(rows: int, suffix: str) -> Path:
    """Made in another process, since a child's peak memory starts from its parent's."""
    code = f"from registers import register; register({rows}, '{suffix}')"
    subprocess.run([sys.executable, "-c", code], cwd=HERE, check=True)
    return WORK / f"register-{rows}.{suffix}"


def run_command(file: Path, name: str, **sections: object) -> Command:
    plan = {
        "seed": "benchmark",
        "frame": {"file": file.name, "id": "herd_id", "size": "size"},
        "objective": {"kind": "herd-prevalence", "expected": "50%", "precision": "10%"}
        | {"confidence": "99%", "per": "stratum"},
        "strata": {"by": ["province"]},
        "animals": {"rule": "detect", "prevalence": "20%", "confidence": "99%"},
    } | sections
    path = WORK / f"{name}.toml"
    path.write_text(tomli_w.dumps({key: value for key, value in plan.items() if value}), encoding="utf-8")
    return [*SURVEYPLAN, "run", str(path), "--out", str(WORK / "out")]


def once(command: Command, watch: bool = False) -> tuple[float, float]:
    """Seconds and peak MB. Watching slows the run, but adds up the memory of all its processes."""
    shutil.rmtree(WORK / "out", ignore_errors=True)
    with (WORK / "log.txt").open("wb") as log:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=log, stderr=log)
        together = peak_together(psutil.Process(process.pid)) if watch else 0
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
    if status:
        sys.exit(f"{' '.join(command)} failed:\n{(WORK / 'log.txt').read_text(encoding='utf-8')}")
    return seconds, max(together, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)) / 1e6


def peak_together(process: psutil.Process) -> int:
    peak = 0
    while process.status() != psutil.STATUS_ZOMBIE:
        with suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children(True))))
        time.sleep(0.002)
    return peak


def measure(commands: dict[str, Command], repeats: int) -> dict[str, float]:
    """Print median times. The commands take turns, after a round that warms caches and measures memory."""
    memory = {name: once(command, watch=True)[1] for name, command in commands.items()}
    rounds = [{name: once(command)[0] for name, command in commands.items()} for _ in range(repeats)]
    seconds = {name: median(each[name] for each in rounds) for name in commands}
    for name in commands:
        print(f"  {name:<44}{seconds[name]:7.2f} s {memory[name]:7,.0f} MB", flush=True)
    return seconds


def peers(repeats: int) -> None:
    python = WORK / "svy" / "bin" / "python"
    if not (WORK / "svy" / "ready").exists():
        venv.create(WORK / "svy", with_pip=True)
        subprocess.run(
            [python, "-m", "pip", "install", "-q", "svy", "polars", "fastexcel", "xlsxwriter"], check=True
        )
        (WORK / "svy" / "ready").touch()
    scripts = {"svy with polars": [str(python), str(HERE / "peers" / "draw.py")]}
    if shutil.which("Rscript"):
        scripts["R with readxl and sampling"] = ["Rscript", str(HERE / "peers" / "draw.R")]
    for rows in (50_000, 500_000):
        file = register(rows, "xlsx")
        print(f"{rows:,} rows, xlsx")
        commands = {name: [*script, str(file), str(WORK / "peer.xlsx")] for name, script in scripts.items()}
        seconds = measure({"surveyplan run": run_command(file, "peers")} | commands, repeats)
        print(f"  ratio to the faster peer: {seconds.pop('surveyplan run') / min(seconds.values()):.2f}")


def start(repeats: int) -> None:
    print("Quick commands")
    lines = (
        "--help",
        "size prevalence --expected 50% --precision 10%",
        "size detect --prevalence 5% --population 100",
        "size detect --prevalence 5% --specificity 98%",
    )
    measure({line[:43]: [*SURVEYPLAN, *line.split()] for line in lines}, repeats)


def scale(repeats: int) -> None:
    small, large = register(500_000, "csv"), register(5_000_000, "csv")

    def given(n: int, by: list[str]) -> Command:
        return run_command(small, f"n{n}-{by[0]}", objective=None, strata={"by": by}, herds={"n": n})

    pairs = {
        "500,000 CSV rows": run_command(small, "small"),
        "5,000,000 CSV rows": run_command(large, "large"),
        "2,000 drawn herds, 10 strata": given(2000, ["province"]),
        "20,000 drawn herds, 10 strata": given(20_000, ["province"]),
        "20,000 drawn herds, 5,000 strata": given(20_000, ["municipality"]),
    }
    print("Growth")
    seconds = list(measure(pairs, repeats).values())
    print(f"  10 times the rows: {seconds[1] / seconds[0]:.1f} times the time")
    print(f"  10 times the drawn herds: {seconds[3] / seconds[2]:.1f} times the time")


def field(repeats: int) -> None:
    file = register(50_000, "xlsx")
    frame = {"file": file.name, "id": "herd_id", "size": "size", "vet": "vet", "show": ["municipality"]}
    print("Field pack")
    measure({"whole run with 300 vets, sheets and labels": run_command(file, "field", frame=frame)}, repeats)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (peers, start, scale, field)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    WORK.mkdir(exist_ok=True)
    compileall.compile_dir(HERE.parent / "surveyplan", quiet=1)  # as pip does on installing
    for name in options.parts or parts:
        parts[name](options.repeats)
