"""The rules by which a table becomes the rows of a `Network` or of `Contacts`."""
