#!/bin/sh
# Solves beam.inp in the current folder, and prints what CalculiX wrote to its result files.
set -e
ccx beam

awk '
    # In beam.dat, each heading is followed by a blank line and then by its numbers.
    FILENAME == "beam.dat" && /total volume/  { getline; getline; volume = $1 }
    FILENAME == "beam.dat" && /displacements/ { getline; getline; deflection = sqrt($3^2 + $4^2) }

    # In beam.frd, -4 opens a block and -1 is a node. Its first value, in fixed columns, is SXX.
    FILENAME == "beam.frd" && $1 == -4 { block = $2 }
    block == "STRESS" && $1 == -1 {
        bending = substr($0, 14, 12) + 0
        if (bending > stress) stress = bending
    }

    END {
        if (!volume || !deflection || !stress) {
            print "a result is missing from beam.dat or beam.frd" > "/dev/stderr"
            exit 1
        }
        printf "volume = %.7g mm3\n", volume
        printf "stress = %.7g MPa\n", stress
        printf "deflection = %.7g mm\n", deflection
        # The mass in kg, and 1 kg more for each mm that the tip moves.
        printf "cost = %.7g\n", 7.85e-6 * volume + deflection
    }
' beam.dat beam.frd
