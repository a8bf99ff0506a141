"""From delimited text or a worksheet to a table with named and typed columns."""
