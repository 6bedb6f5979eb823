"""What the solver and the pricers both run on: kernels, deadlines and workers. Not public."""
