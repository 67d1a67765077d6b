"""The Pi's 40-pin header, whose positions people mistake for GPIO numbers."""

# Positions 1 to 40, in order.
_POSITIONS = (
    *("3.3 V", "5 V", 2, "5 V", 3, "ground", 4, 14, "ground", 15),
    *(17, 18, 27, "ground", 22, 23, "3.3 V", 24, 10, "ground"),
    *(9, 25, 11, 8, "ground", 7, 0, 1, 5, "ground"),
    *(6, 12, 13, "ground", 19, 16, 26, 20, "ground", 21),
)
COUNT = len(_POSITIONS)


def advice(position: int) -> str:
    """What to say to someone who gave this position for a pin."""
    what = _POSITIONS[position - 1]
    if isinstance(what, str):
        return f"must be a GPIO (BCM) number from 0 to 27. Header pin {position} is {what}"
    return (
        f"must be a GPIO (BCM) number from 0 to 27. Header pin {position} is GPIO {what}, so write "
        f"{what}, and check the other pins too"
    )
