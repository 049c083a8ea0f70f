"""`swdev_lib.lessons`: the experiments and figures that the notebooks of 0.2.0 call, a module for each."""
