"""Time, price and edit the taxis' schedules.

Assigners work through a `Draft`. It keeps the schedules in the arrays of a `Workspace`, on which
the compiled kernels run: `loading` fills it, `evaluation` times and prices one schedule, `edits`
inserts and removes requests, and `local_search` improves what is there. `candidates` and
`rough_costs` pick the taxis worth trying, and `prospects` values a schedule for future requests.
"""
