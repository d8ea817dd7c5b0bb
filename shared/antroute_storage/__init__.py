"""What a depot keeps in Redis, and how it is read, written, migrated and backed up."""
