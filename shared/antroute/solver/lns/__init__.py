"""The default search: large neighbourhood search by ruin and recreate,
after SISR (Christiaens & Vanden Berghe, 2020)."""
