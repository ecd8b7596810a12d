"""The store: tables, transactions, migrations and the run lock. All our SQL is here."""
