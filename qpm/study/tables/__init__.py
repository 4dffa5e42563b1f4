"""Tables in CSV, TSV and xlsx. `open_table` reads one, and `table_bytes` writes one."""
