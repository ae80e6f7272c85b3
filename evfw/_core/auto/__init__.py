"""The default method's state per scenario, and its bookkeeping per resource."""
