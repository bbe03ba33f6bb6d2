#!/bin/sh
# An analysis driver as Dakota's fork interface calls it: driver.sh PARAMETERS_FILE RESULTS_FILE.
# It analyses a steel tube, 1 m long, under a bending moment of 1 kN·m. Units: mm, kg, MPa.
awk '
    $2 == "diameter" { d = $1 }
    $2 == "wall"     { t = $1 }
    END {
        # As a mesher would, it gives up on a wall that leaves no bore.
        if (2 * t >= d) { print "fail"; exit }
        pi = atan2(0, -1)
        printf "%.16e mass\n", 7.85e-3 * pi * t * (d - t)
        printf "%.16e stress\n", 32e6 * d / (pi * (d ^ 4 - (d - 2 * t) ^ 4))
        printf "%.16e slenderness\n", d / t
    }
' "$1" > "$2"
