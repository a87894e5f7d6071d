"""What every layer needs: checks on arguments, names, identities, users' objects and progress."""
