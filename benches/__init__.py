"""Benchmarks for asv. The scripts in ``peers`` time other packages beside this one."""
