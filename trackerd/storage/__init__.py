"""What goes to the disk, written so that a power cut cannot damage it."""
