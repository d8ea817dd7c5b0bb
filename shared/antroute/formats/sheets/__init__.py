"""Orders from spreadsheets, CSV or xlsx, as people really save them."""
