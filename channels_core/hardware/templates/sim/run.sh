#!/bin/sh
# Simulates rtl/, loaded from mem/*.mem, with Icarus Verilog. Exits 0 only if it matches
# vectors/ bit for bit, 1 if it does not, and 2 if it could not be simulated.
set -eu
cd "$(dirname "$0")/.."

if ! command -v iverilog >/dev/null || ! command -v vvp >/dev/null; then
    echo "Icarus Verilog is not installed (Debian: apt-get install iverilog)." >&2
    exit 2
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
iverilog -g2005 -s testbench -o "$work/bench" sim/testbench.v rtl/*.v || exit 2
vvp -n "$work/bench" >"$work/log" 2>&1 || { cat "$work/log"; exit 2; }
cat "$work/log"

# Icarus exits 0 whatever happened, so the verdict is read from the log.
if ! grep -q '^MATCH' "$work/log" || grep -qE 'WARNING|ERROR' "$work/log"; then
    echo "FAIL: the Verilog does not match the vectors."
    exit 1
fi

# This covers what no simulation reads (.coe, .mif, the header) and the last bit of a gain,
# which can stay under the output's rounding while the channel stands still.
if command -v sha256sum >/dev/null; then checker="sha256sum"; else checker="shasum -a 256"; fi
if ! $checker -c sim/memories.sha256 >"$work/sums" 2>&1; then
    grep -v ': OK$' "$work/sums"
    echo "FAIL: a memory file is not the one that was verified."
    exit 1
fi
echo "PASS"
