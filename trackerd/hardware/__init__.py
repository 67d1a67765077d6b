"""The only importers of gpiozero, smbus2 and the Adafruit driver."""
