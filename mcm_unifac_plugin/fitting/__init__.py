"""The one way from points to pair parameters, for any form.

`points` says what is known of a liquid, `residuals` how far a model is from that, `loss` how much each residual
counts, and `solver` finds the best parameters of a `ParameterLayout`. The layout itself is in `activity.layout`,
because tables also predict through it.
"""
