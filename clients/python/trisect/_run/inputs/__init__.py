"""What a program is given: filled placeholders, and the files in its folder."""
