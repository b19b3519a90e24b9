"""The refined method: each cell is predicted from the whole rest of its row. See docs/refined.md.

An `ensemble` of mixture models predicts the cells, a `classifier` turns `features` of the
candidates into log odds of an error, and `flagging` decides. `model` joins the steps. Arrays are
rows × columns inside this package, and columns × rows at its edge.
"""
