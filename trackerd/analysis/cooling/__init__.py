"""What cooling earned: an estimate from the trial pauses, and a sample of single sprays."""
