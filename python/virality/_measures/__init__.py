"""The measures. Each wraps one kernel."""
