"""Methods that reduce a problem to another, and hand that to the dispatcher."""
