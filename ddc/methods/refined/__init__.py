"""The refined method: each cell judged by the whole rest of its row. See docs/refined.md.

Arrays are rows × columns inside this package, and columns × rows at its edge.
"""
