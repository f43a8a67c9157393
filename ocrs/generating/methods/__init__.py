"""What joins problems and their solvers to the algorithms on generating functions."""
