"""A tracker's export, with a row for each issue, as a weekly log and the work still open.

`export` keeps the columns in use, with `json_rows` for JSON, `values` reads their dates and hours, `kinds`
says what each issue counts as, `mistyped` sets strays aside, `weeks` adds them up, `diagnostics` says
what deserves a second look, and `export_reader` joins the steps.
"""
