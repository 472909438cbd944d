"""The ledger of claims, the figures, and their reproduction."""
