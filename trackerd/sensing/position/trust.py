"""How far a count or a timing can be trusted, when a silent sensor may be a jam or a cut wire."""

from dataclasses import dataclass


@dataclass
class Trust:
    """To stow, a silent axis is driven all the way once, in case it is only the wire."""

    unseen_deg: float = 0.0  # by which the estimate may be out, until it has homed
    from_deg: float | None = None  # during that run: where it still is, if it is jammed
    is_spent: bool = False  # that run has been made, and nothing has shown movement since

    def restore(self) -> None:
        """It knows where it is again, or knows that it does not."""
        self.unseen_deg, self.from_deg = 0.0, None
