"""The files of Dakota's fork interface: parameters in, function values out."""
