"""Stream tables as engineers save them: CSV, TSV and XLSX."""
