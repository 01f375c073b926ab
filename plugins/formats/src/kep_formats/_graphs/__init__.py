"""The files of published solvers, in which each pair or NDD is a numbered vertex."""
