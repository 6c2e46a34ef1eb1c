"""What makes the packages. It needs only Python's standard library, pip and Cargo."""
