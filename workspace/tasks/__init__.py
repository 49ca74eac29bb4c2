"""Background work, one module a task, each with `run(job, **args)` returning plain data."""
