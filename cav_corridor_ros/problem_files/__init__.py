"""Planning problems as files, and their answers as JSON, tables and plots. See docs/planner.md."""
