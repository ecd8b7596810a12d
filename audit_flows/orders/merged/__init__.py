"""One order made from the orders of earlier audits, and a new one for the other items."""
