"""report.html and the film: what a run found, for people to look at."""
