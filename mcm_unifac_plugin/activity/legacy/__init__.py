"""The Gaussian process over pairs, through which the refined tables of commit d71af96 predict.

No table is trained with it any more. It is imported only when such a table is used.
"""
