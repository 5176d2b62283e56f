"""The audit trail, which shows that nothing was changed. Start at `log`."""
