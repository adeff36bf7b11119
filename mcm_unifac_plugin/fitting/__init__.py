"""The one way from points to pair parameters, for any form.

`points` says what is known of a liquid, `residuals` how far a model is from that, `loss` how much each residual
counts, and `solver` finds the best parameters of a `ParameterLayout`. The layout itself is in `activity.layout`,
because tables also predict through it.

Its words:

place     a component's number in a list of components
slot      a pair's row in the list of pairs that are fitted
role      what a point says, such as "γ∞" or "one liquid"
cell      all points of one role and one binary or ternary
block     pairs that are fitted together
"""
