"""Tables in CSV, gzip, Parquet and xlsx files, and the headers, numbers, dates and times in their cells."""
