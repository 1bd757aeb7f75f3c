"""Measures real daemons on emulated modems. Each figure stands beside another from the same run."""
