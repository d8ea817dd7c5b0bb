"""The pages for dispatchers, couriers and customers, and the offline report."""
