"""Clean: raw against cleaned traces, what each stage changed, and checks of the result."""
