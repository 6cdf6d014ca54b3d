"""Every feature at a usual size and at ten times that, by processor time. FEATURES=plot,piles runs some."""

import os
import subprocess
import sys

import feature_jobs
from measure import ONE_THREAD, PLNFRAME, process

MOST_TIME, MOST_MEMORY = 15, 12  # times that of the usual size
ENVIRONMENT = os.environ | ONE_THREAD


def by_command(job, source):
    command = [PLNFRAME, job.command, source, "-o", source.with_name(f"command{job.output}"), "--force"]
    return process(command, (0, 1), ENVIRONMENT)  # a design may fail its checks


def main(folder):
    print(f"  {'':28}{'command, s':>20}{'inside Python, s':>22}{'memory, MB':>20}")
    for name in os.environ["FEATURES"].split(",") if os.environ.get("FEATURES") else feature_jobs.JOBS:
        job = feature_jobs.JOBS[name]
        sources = [folder / f"{size}{job.suffix}" for size in (1, 10)]
        for size, source in zip((1, 10), sources, strict=True):
            feature_jobs.write_input(job, size, source)
        usual, large = (by_command(job, source) for source in sources)
        script = [sys.executable, "-W", "ignore", feature_jobs.__file__, name, *sources]
        short, long = map(float, subprocess.check_output(script, env=ENVIRONMENT).split())
        is_met = long <= MOST_TIME * short and large.megabytes <= MOST_MEMORY * usual.megabytes
        print(
            f"  {name:28}{usual.cpu_seconds:7.2f}{large.cpu_seconds:7.2f}{large.cpu_seconds / usual.cpu_seconds:5.1f}x"
            f"{short:9.2f}{long:7.2f}{long / short:5.1f}x"
            f"{usual.megabytes:8.0f}{large.megabytes:6.0f}{large.megabytes / usual.megabytes:5.1f}x"
            f"  {'met' if is_met else 'MISSED'}",
            flush=True,
        )
