"""Bit-true models, Verilog, memory files and bundles."""
