"""The Parquet format, for its reader and its writer."""
