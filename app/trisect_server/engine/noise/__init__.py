"""For a simulator that gives other numbers each time: repeats, regression and honest estimates."""
