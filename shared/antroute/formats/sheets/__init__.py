"""Orders from spreadsheets, CSV or workbooks, as people really save them."""
