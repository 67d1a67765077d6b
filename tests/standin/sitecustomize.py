"""Leaves gpiod as it is, but for the request that it would make of the kernel."""

import sys
from importlib.machinery import PathFinder


class Request:
    def __init__(self, path, config, consumer, event_buffer_size):
        import lgpio

        assert path == f"/dev/gpiochip{lgpio.HEADER_CHIP}"
        [(self._pin, settings)] = config.items()
        assert (settings.edge_detection.name, settings.bias.name) == ("BOTH", "PULL_UP")
        self._reed, self._waiting = lgpio._host().world.reeds[self._pin].open(), []

    def wait_edge_events(self, timeout):
        self._waiting += self._reed.edges()
        return bool(self._waiting)

    def read_edge_events(self, most):
        from gpiod import EdgeEvent

        kinds = {True: EdgeEvent.Type.FALLING_EDGE.value, False: EdgeEvent.Type.RISING_EDGE.value}
        taken, self._waiting = self._waiting[:most], self._waiting[most:]
        return [EdgeEvent(kinds[low], int(at_s * 1e9), self._pin, n, n) for at_s, low, n in taken]

    def release(self):
        pass


class Finder:
    """Patches gpiod when it is first imported, so that no command pays for it."""

    @staticmethod
    def find_spec(name, path, target=None):
        if name != "gpiod":
            return None
        spec = PathFinder.find_spec(name, path)
        load = spec.loader.exec_module

        def load_and_patch(module):
            load(module)
            module.request_lines = Request

        spec.loader.exec_module = load_and_patch
        return spec


sys.meta_path.insert(0, Finder)
