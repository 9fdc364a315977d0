"""What users pass in: arrays and frames, their names and labels, and the checks on them."""
