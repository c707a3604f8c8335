"""Tables, CSV and the report."""
