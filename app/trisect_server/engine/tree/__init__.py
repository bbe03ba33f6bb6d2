"""The LOGO paper: the partition, the choice of the cell to divide, and the error bound."""
