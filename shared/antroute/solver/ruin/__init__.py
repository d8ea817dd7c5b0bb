"""Ruin and recreate by string removal (Christiaens & Vanden Berghe, 2020), for pickups and deliveries."""
