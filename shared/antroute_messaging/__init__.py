"""What the services send each other: events, verdicts, jobs and notices."""
