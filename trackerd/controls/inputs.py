"""Reads the switch and the buttons in the control loop, and says what they ask for.

While every output is off they need no wake-up of their own, as the loop wakes once a second.
"""

from collections.abc import Callable
from math import inf
from typing import Any, NamedTuple

from trackerd.config import controls
from trackerd.config.schema import Config
from trackerd.controls.button import Button
from trackerd.controls.switch import RESTART_DELAY_S, Phase, ServiceSwitch
from trackerd.hardware.devices import Devices
from trackerd.safety.notices import Notice
from trackerd.snapshot import Goal, Mode, Order, Purpose
from trackerd.storage.state import StateStore

_WATCH_S = 0.075
_PRESSED_S = 0.025  # not a whole cycle at 50 or 60 Hz, so hum cannot look like a steady press
_SHORTEST_STOW_PRESS_S = 0.5
_LONGEST_PRESS_S = {"stow": 10.0, "axis": 10.0, "increase": 30.0, "decrease": 30.0}
_DIRECTIONS = {"increase": 1, "decrease": -1}
_CHOICE_LASTS_S = 60.0
_LEFT_OPEN_H = 3
_OPEN = "the service switch is open, so the array does not move by itself, even in a storm"
_RESTARTING = f"the service switch has closed, and the array may move after {RESTART_DELAY_S:g} s"


class Request(NamedTuple):
    """What the controls ask for. It is replaced whole, so the display's thread may read it."""

    order: Order | None = None  # None outside service mode
    axis: str | None = None  # the one that the buttons would move
    restarts_s: float = inf


class Inputs:
    """The switch and the buttons together."""

    def __init__(self, config: Config, devices: Devices, store: StateStore, now_s: float) -> None:
        self._config = config
        section = config.controls or controls.Controls()
        self._section = section
        self._outputs = devices.outputs
        self._store = store
        contact = devices.contacts[section.service_switch.pin] if section.service_switch else None
        self._switch = ServiceSwitch(contact, store, now_s)
        self._buttons = {
            name: Button(devices.contacts[pin], _LONGEST_PRESS_S[name], now_s)
            for name, pin in (section.buttons.pins if section.buttons else {}).items()
        }
        self._axis: str | None = None
        self._used_s = -inf
        self._polled_s = now_s
        self.request = Request()
        self.display_problem: str | None = None
        self._on_stow_button: Callable[[], None] = lambda: None
        self._on_service_end: Callable[[], None] = lambda: None

    def on_service_end(self, action: Callable[[], None]) -> None:
        self._on_service_end = action

    def on_stow_button(self, action: Callable[[], None]) -> None:
        self._on_stow_button = action

    def configure(self, config: Config) -> None:
        self._config = config

    @property
    def due_s(self) -> float:
        due_s = self._switch.timer.due_s
        if not self._config.controls:
            return due_s
        if any(button.is_in_use for button in self._buttons.values()):
            return min(due_s, self._polled_s + _PRESSED_S)
        awaits_press = self._switch.phase is Phase.OPEN and self._buttons.keys() - {"stow"}
        if awaits_press or any(output.is_on for output in self._outputs.values()):
            return min(due_s, self._polled_s + _WATCH_S)
        return due_s

    def poll(self, now_s: float) -> bool:
        """True if the request has changed."""
        if not (self._config.controls or self._store.state.in_service):
            return False
        self._polled_s = now_s
        phase = self._switch.phase
        if self._switch.poll(now_s):
            self._on_service_end()
        if self._switch.phase is not phase:
            self._axis = None
            for button in self._buttons.values():
                button.lock(now_s)
        pressed_s = {name: button.poll(now_s) for name, button in self._buttons.items()}
        before = self.request
        if self._switch.phase is Phase.OPEN:
            self._choose_axis(bool(pressed_s.get("axis")), now_s)
            self.request = Request(self._service_order(now_s), self._axis)
        elif self._switch.phase is Phase.RESTARTING:
            order = Order(Mode.SERVICE, _RESTARTING, {})
            self.request = Request(order, restarts_s=self._switch.restarts_s)
        else:
            self.request = Request()
            if pressed_s.get("stow", 0.0) >= _SHORTEST_STOW_PRESS_S:
                self._on_stow_button()
        return self.request != before

    def _choose_axis(self, pressed: bool, now_s: float) -> None:
        """The choice lapses, so that one button that shorts later cannot move anything."""
        names = list(self._config.mount.axes)
        if not names or not self._buttons.keys() & _DIRECTIONS:
            return
        if "axis" not in self._buttons:
            self._axis = names[0]
        elif pressed:
            index = names.index(self._axis) + 1 if self._axis else 0
            self._axis = names[index % len(names)]
            self._used_s = now_s
            self._lock_moving_buttons(now_s)
        elif now_s - self._used_s > _CHOICE_LASTS_S:
            self._axis = None

    def _service_order(self, now_s: float) -> Order:
        held = [n for n, button in self._buttons.items() if n in _DIRECTIONS and button.is_held]
        if len(held) > 1:
            self._lock_moving_buttons(now_s)
        if len(held) != 1 or self._axis is None:
            return Order(Mode.SERVICE, _OPEN, {})
        self._used_s = now_s
        axis = self._config.mount.axes[self._axis]
        direction = _DIRECTIONS[held[0]]
        goal = Goal(axis.max_deg if direction > 0 else axis.min_deg, Purpose.HOLD)
        reason = f"the service switch is open, and the {held[0]} button is held for {self._axis}"
        return Order(Mode.SERVICE, reason, {self._axis: goal}, only_direction=direction)

    def _lock_moving_buttons(self, now_s: float) -> None:
        for name in self._buttons.keys() & _DIRECTIONS:
            self._buttons[name].lock(now_s)

    def notices(self, now_s: float) -> list[Notice]:
        if self._switch.phase is Phase.RUNNING:
            return []
        found = []
        advice = "When the frame is clear, close the switch. If it is closed, check its wire."
        if self._store.state.wind_hold and self._store.state.in_service:
            title = "the array must stow for wind, but the service switch is open"
            found.append(Notice("service_wind", title, advice, urgent=True))
        if now_s - self._switch.opened_s > _LEFT_OPEN_H * 3600:
            title = f"the service switch has been open for over {_LEFT_OPEN_H} hours"
            advice = f"The array does not track, and will not stow in a storm. {advice}"
            found.append(Notice("service_left_open", title, advice))
        return found

    def note_display(self, problem: str | None) -> None:
        self.display_problem = problem

    def to_json(self) -> dict[str, Any] | None:
        if not self._config.controls:
            return None
        is_open = self._switch.phase is Phase.OPEN
        return {
            "switch_open": is_open if self._section.service_switch else None,
            "buttons_closed": [name for name, button in self._buttons.items() if button.is_closed],
            "chosen_axis": self._axis,
            "display_problem": self.display_problem,
        }
