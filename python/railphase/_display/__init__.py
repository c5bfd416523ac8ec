"""What shows a result: tables as HTML, and the parts of plots. It knows no result's class.

`content` and `html` need the standard library alone. The rest needs matplotlib, so the packages
above import it late.
"""
