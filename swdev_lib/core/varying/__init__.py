"""The global optimum for any rates that are functions of size. This is ours, not the paper's.

    n' = u / effort(n),    m' = (fresh(n) + breeding(n) m) n' - finding(n) (1 - u) m,    0 <= u <= u_max

`rates` calls the user's functions, `cells` integrates them, `pauses` places the debugging between the cells,
`refine` says which cells are too wide, and `plan` describes the result. docs/model.md has the argument.
"""
