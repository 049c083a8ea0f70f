"""A tracker's export, with a row for each issue, as a weekly log and the work still open.

`export` keeps the columns in use, `values` reads their dates and hours, `kinds` says what each issue counts
as, `weeks` adds them up, `doubts` says what deserves a second look, and `reading` joins these steps.
"""
