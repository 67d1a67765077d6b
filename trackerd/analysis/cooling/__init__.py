"""What cooling earned: a measured sample of sprays, and an estimate for the whole span."""
