"""report.html: what a run found, collected in bounded memory and shown offline."""
