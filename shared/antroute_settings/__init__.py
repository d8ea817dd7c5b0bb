"""The services' settings. Their names are public, and these modules are not."""
