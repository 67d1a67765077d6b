"""Home Assistant's core with its MQTT integration, run by its own Python.

It is set up as an owner would, through the integration's form. Each line of input is a JSON
request, and each line of output is every entity, with whatever has been logged as a warning.
"""

import asyncio
import json
import logging
import sys
import tempfile
from pathlib import Path

from homeassistant import auth, bootstrap, config_entries, core, core_config, loader
from homeassistant.helpers import device_registry, entity_registry
from homeassistant.setup import async_setup_component

warnings = []


class Collector(logging.Handler):
    """Keeps what would be in the owner's log."""

    def emit(self, record):
        warnings.append(f"{record.name}: {self.format(record)}")


async def start(folder, broker_port):
    Path(folder, "configuration.yaml").touch()
    hass = core.HomeAssistant(folder)
    hass.config.skip_pip = True
    loader.async_setup(hass)
    hass.config_entries = config_entries.ConfigEntries(hass, {})
    await bootstrap.async_load_base_functionality(hass)
    await core_config.async_process_ha_core_config(hass, {"unit_system": "metric"})
    hass.auth = await auth.auth_manager_from_config(hass, [], [])
    for name in ("homeassistant", "http"):
        assert await async_setup_component(hass, name, {"http": {"server_host": "127.0.0.1"}})
    await hass.async_start()
    flow = hass.config_entries.flow
    form = await flow.async_init("mqtt", context={"source": "user"})
    done = await flow.async_configure(form["flow_id"], {"broker": "127.0.0.1", "port": broker_port})
    assert done["type"] == "create_entry", done
    return hass


def entities(hass):
    devices, found = device_registry.async_get(hass), {}
    for entry in entity_registry.async_get(hass).entities.values():
        if state := hass.states.get(entry.entity_id):
            device = devices.async_get(entry.device_id).name
            found[entry.entity_id] = {"state": state.state, "device": device, **state.attributes}
    return found


async def main():
    logging.getLogger().addHandler(Collector(logging.WARNING))
    with tempfile.TemporaryDirectory() as folder:
        hass = await start(folder, int(sys.argv[1]))
        while line := await asyncio.to_thread(sys.stdin.readline):
            if button := json.loads(line).get("press"):
                await hass.services.async_call("button", "press", {"entity_id": button}, True)
            print(json.dumps({"entities": entities(hass), "warnings": warnings}), flush=True)
        await hass.async_stop()


asyncio.run(main())
