#!/bin/sh
# Two MPI ranks against one, each on one thread: the sparse engine on lattices, with P on the
# pattern. Times are the command's own `solve`, set-up included: medians of interleaved runs.
# Usage: bench/ranks.sh [BUILD_FOLDER]
set -eu
bin=${1:-build}/bin
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT

field() { sed -n "s/^ *\"$1\": \([^,]*\).*/\1/p" "$work/result.json" | head -n 1; }
median() { sort -g "$1" | sed -n 3p; }

printf '%-12s %10s %10s %9s %18s\n' lattice "1 rank" "2 ranks" speed-up "energies differ by"
for lattice in square:300 cube:32; do
    "$bin/fdgpu" model "${lattice%:*}" --size "${lattice#*:}" --disorder 1 > "$work/H.mtx"
    for _ in 1 2 3 4 5; do
        for ranks in 1 2; do
            mpirun -n $ranks "$bin/fdgpu-mpi" --matrix "$work/H.mtx" --engine sparse --threads 1 \
                --entries pattern --density /dev/null --json > "$work/result.json"
            field solve >> "$work/$lattice.$ranks"
            field band_energy > "$work/energy.$ranks"
        done
    done
    awk -v name="$lattice" -v one="$(median "$work/$lattice.1")" \
        -v two="$(median "$work/$lattice.2")" -v a="$(cat "$work/energy.1")" \
        -v b="$(cat "$work/energy.2")" \
        'BEGIN { printf "%-12s %10.3f %10.3f %9.2f %18.1e\n", name, one, two, one / two, sqrt((a / b - 1) ^ 2) }'
done
