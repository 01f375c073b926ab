"""Iterative branch-and-price for hierarchies, after Glorie et al. (2014).

It has no public names: ask for the method `iterative` or the pricers `polynomial` and
`dual-order`.
"""
