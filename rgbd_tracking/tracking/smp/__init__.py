"""Stable marriage: D'Elia, Tavian and Zugno, "Simulation and Multi-Target Tracking", §5."""
