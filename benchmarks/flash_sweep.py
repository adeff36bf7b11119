"""10,000 random flashes over all shipped tables, NRTL, real gases, acids and dissolved gases.

They are judged by brute force:

python benchmarks/flash_sweep.py [FIRST_SEED]
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from flash_oracle import sweep

if __name__ == "__main__":
    first = int(sys.argv[1]) if sys.argv[1:] else 0
    count, wrong, errors = sweep(range(first, first + 1000))
    for case in (*wrong, *errors):
        print(*case)
    print(f"{count} flashes: {len(wrong)} wrong answers, {len(errors)} errors")
    sys.exit(bool(wrong) or len(errors) >= count / 1000)
