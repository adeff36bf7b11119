"""Speed of reading ThermoML on one core and on all: python benchmarks/thermoml.py ThermoML.tgz

Given a folder of XML files, it first packs enough copies of them for a gigabyte.
"""

import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

TIMED = """
import sys, time
start = time.perf_counter()
import mcm_unifac_plugin as mcm
print(len(mcm.read_measurements(sys.argv[1]).rows), time.perf_counter() - start)
"""


def pack_copies(folder, archive):
    paths = sorted(folder.rglob("*.xml"))
    with tarfile.open(archive, "w:gz", compresslevel=6) as packed:
        for copy in range(10**9 // sum(path.stat().st_size for path in paths)):
            for path in paths:
                packed.add(path, f"{copy}/{path.name}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        archive = source = Path(sys.argv[1])
        if source.is_dir():
            pack_copies(source, archive := Path(scratch, "copies.tgz"))
        seconds = {}
        for cores in sorted({1, os.cpu_count()}):
            environment = os.environ | {"NUMBA_NUM_THREADS": str(cores)}
            output = subprocess.check_output([sys.executable, "-c", TIMED, archive], env=environment)
            rows, seconds[cores] = map(float, output.split())
            gain = seconds[1] / seconds[cores]
            print(f"{cores} cores: {rows:,.0f} rows in {seconds[cores]:.0f} s, {gain:.1f} times as fast as one")
