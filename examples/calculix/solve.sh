#!/bin/sh
# Solves beam.inp in the current folder, and prints the largest stress along the beam's axis.
set -e
ccx beam

# In beam.frd, -4 opens a block and -1 is a node. Its first value, in fixed columns, is SXX.
awk '
    $1 == -4 { block = $2 }
    block == "STRESS" && $1 == -1 {
        bending = substr($0, 14, 12) + 0
        if (bending > stress) stress = bending
    }
    END { if (stress) printf "stress = %.7g MPa\n", stress }
' beam.frd
