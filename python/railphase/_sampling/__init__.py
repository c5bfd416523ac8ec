"""Monte Carlo studies of a cluster, and the parts that a whole line's shares.

It may import `_timetable` and `_snapshot`.

Within it, imports point down this list, and names on one line do not import each other:

    driver
    checkpoint
    job, summary
    storage
    settings
    running, statistics, traffic
    _native
"""
