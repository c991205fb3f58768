"""Units, time, and the declarations from which validation, output and docs are derived."""
