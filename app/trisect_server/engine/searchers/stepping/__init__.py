"""Steps on local models of all outputs, which the searchers for constraints and fronts share."""
