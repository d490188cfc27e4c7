"""Checks that leave a record: submitting, following and collecting them, and sweeps."""
