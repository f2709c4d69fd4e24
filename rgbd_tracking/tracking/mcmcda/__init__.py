"""Markov chain Monte Carlo data association: D'Elia, Tavian and Zugno, §4."""
