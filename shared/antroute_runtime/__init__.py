"""What every running service needs: logs, heartbeats, health, background work and calls to outside servers."""
