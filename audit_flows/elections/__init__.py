"""Election audits: a thin layer over populations, checks and predictions."""
