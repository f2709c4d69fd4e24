"""Measures speed beside the peers, and fails on a loss. Run it on an otherwise idle machine."""

import sys

from benchmarks import document, scoreboard
from benchmarks.speed.board import BASELINE, JUDGED, all_rows

if __name__ == "__main__":
    parser = scoreboard.parser(__doc__)
    parser.add_argument(
        "--trial", action="store_true", help="only check that each row runs, on tiny inputs"
    )
    arguments = parser.parse_args()
    if arguments.trial and arguments.update:
        parser.error("the figures of a --trial cannot be a baseline")
    rows = all_rows(arguments.trial)
    status = scoreboard.score(rows, BASELINE, {} if arguments.trial else JUDGED, arguments)
    if arguments.update and not status:
        document.main()
    sys.exit(status)
