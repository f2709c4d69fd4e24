"""The two energies of the thesis, with its tracklets and hypotheses."""
