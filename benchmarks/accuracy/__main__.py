"""Measures every accuracy figure, and fails on a loss beyond the baseline's noise."""

import os
import sys

from benchmarks import document, scoreboard
from benchmarks.accuracy.board import BASELINE, JUDGED, all_rows

if __name__ == "__main__":
    parser = scoreboard.parser(__doc__)
    parser.add_argument("--processes", type=int, default=min(os.cpu_count() or 1, 8))
    parser.add_argument("--seed", type=int, default=0, help="of mcmcda's and rbmcda's samples")
    arguments = parser.parse_args()
    if arguments.seed and arguments.update:
        parser.error("the baseline is that of seed 0")
    rows = all_rows(arguments.seed)
    status = scoreboard.score(rows, BASELINE, JUDGED, arguments, arguments.processes)
    if arguments.update and not status:
        document.main()
    sys.exit(status)
