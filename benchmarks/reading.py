"""Time and memory of reading and reducing measurements, at once and at ten times their size.

python benchmarks/reading.py FOLDER_OF_CSV_FILES
"""

import subprocess
import sys
import tempfile
from pathlib import Path

MEASURE = """
import resource, sys, time
import mcm_unifac_plugin as mcm
start = time.perf_counter()
rows = mcm.read_measurements(sys.argv[1])
mcm.load_data(rows)
print(len(rows.rows), time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20)
"""

if __name__ == "__main__":
    for copies in (1, 3, 10):
        with tempfile.TemporaryDirectory() as folder:
            for path in Path(sys.argv[1]).glob("*.csv"):
                header, _, body = path.read_bytes().partition(b"\n")
                Path(folder, path.name).write_bytes(header + b"\n" + body * (1 if "component" in path.name else copies))
            rows, seconds, memory = map(float, subprocess.check_output([sys.executable, "-c", MEASURE, folder]).split())
        print(f"{rows:>10,.0f} rows: {seconds:5.1f} s, {seconds / rows * 1e6:4.1f} µs a row, {memory:.2f} GiB")
