"""What is known: every trial, the best one, and the archive that models are fitted to."""
