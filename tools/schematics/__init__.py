"""One module for each picture of the wiring page, and the symbols that they share."""
