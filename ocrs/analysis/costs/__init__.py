"""Cost equations: guarded recursive functions of integer arguments, read as a program."""
