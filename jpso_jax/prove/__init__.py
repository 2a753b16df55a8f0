"""Proofs, by OR-Tools CP-SAT. Its model uses none of our bounds or presolve, and so can judge them."""
