"""The scheduler: the one writer of the depot's state, and the keeper of its intervals."""
