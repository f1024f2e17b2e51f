"""Load and run a study.

`study_file` reads it. `running` builds its scenario with one of the `recipes`, makes the plan of
its `planning_table`, and simulates it.
"""
