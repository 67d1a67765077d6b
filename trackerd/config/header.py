"""The Pi's 40-pin header: its positions, and the level of each pin at power-up."""

# Positions 1 to 40, in order.
_POSITIONS = (
    *("3.3 V", "5 V", 2, "5 V", 3, "ground", 4, 14, "ground", 15),
    *(17, 18, 27, "ground", 22, 23, "3.3 V", 24, 10, "ground"),
    *(9, 25, 11, 8, "ground", 7, 0, 1, 5, "ground"),
    *(6, 12, 13, "ground", 19, 16, 26, 20, "ground", 21),
)
COUNT = len(_POSITIONS)
_LAST_PULLED_UP = 8
_SERIAL_OUTPUT = 14


def why_on_at_power_up(pin: int, *, active_low: bool) -> str | None:
    """Why an output on this pin may be on before any program has set it."""
    if active_low and pin > _LAST_PULLED_UP:
        return (
            f"GPIO {pin} is low at power-up, which switches an active-low board on. "
            "Use one of GPIO 4 to 8, or make sure that 10 kΩ joins the pin to 3.3 V."
        )
    if not active_low and pin <= _LAST_PULLED_UP:
        return (
            f"GPIO {pin} is high at power-up, which switches an active-high board on. "
            "Use one of GPIO 16 to 27, or make sure that 10 kΩ joins the pin to GND."
        )
    if not active_low and pin == _SERIAL_OUTPUT:
        return f"GPIO {pin} goes high while the Pi boots. Use one of GPIO 16 to 27."
    return None


def advice(position: int) -> str:
    """What to say to someone who gave this position for a pin."""
    what = _POSITIONS[position - 1]
    if isinstance(what, str):
        return f"must be a GPIO (BCM) number from 0 to 27. Header pin {position} is {what}"
    return (
        f"must be a GPIO (BCM) number from 0 to 27. Header pin {position} is GPIO {what}, so write "
        f"{what}, and check the other pins too"
    )
