"""The studies that `trisect demo` runs: a beam under limits, and venting a containment."""
