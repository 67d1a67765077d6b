"""What `trackerd doctor` finds. Each finding passes, or says what to do."""
