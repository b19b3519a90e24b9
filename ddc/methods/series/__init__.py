"""The refined method over time: each cell is predicted from its neighbours in time and its row.

`forecast` predicts each column alone, `prediction` joins the columns, and `model` scores the cells
with a classifier of its own.
"""
