"""One state of one cluster, or a batch of them: inputs, results and the functions between them.

It may import `_validate`, `_wording`, `_extras` and the compiled `_core`.
"""
