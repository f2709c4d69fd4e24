"""Rao-Blackwellised Monte Carlo data association, with the prior of Greß and Posch (2012)."""
