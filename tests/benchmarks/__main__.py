"""Every benchmark, beside its peer in the same run: `python -m tests.benchmarks [AREA...]`.

Prints the table of docs/speed.md, and exits 1 if a target is missed. It needs ../shared.
"""

import importlib
import sys
from pathlib import Path


def shown(seconds):
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def main(areas):
    print("| Work | Time | Peer | Peer's time | Ratio | Target | Met |\n|" + " --- |" * 7)
    met = True
    for area in areas:
        for line in importlib.import_module(f"tests.benchmarks.bench_{area}").measure():
            peer = ["", "", ""]
            if line.peer:
                ratio = f"{line.peer_seconds / line.seconds:.3g}"
                peer = [line.peer, shown(line.peer_seconds), ratio]
            cells = [line.work, shown(line.seconds), *peer, line.target]
            print(f"| {' | '.join(cells)} | {'yes' if line.met else 'NO'} |", flush=True)
            met &= line.met
    return 0 if met else 1


if __name__ == "__main__":
    found = sorted(path.stem[6:] for path in Path(__file__).parent.glob("bench_*.py"))
    sys.exit(main(sys.argv[1:] or found))
