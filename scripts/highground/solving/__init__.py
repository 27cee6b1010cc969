"""What the models share of solving: linopy, proofs and site rules."""
