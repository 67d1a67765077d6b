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
from homeassistant.components import weather
from homeassistant.helpers import device_registry, entity_registry
from homeassistant.setup import async_setup_component

warnings = []


class Collector(logging.Handler):
    """Keeps what would be in the owner's log."""

    def emit(self, record):
        warnings.append(f"{record.name}: {self.format(record)}")


class Forecast(weather.WeatherEntity):
    """A weather service whose hourly forecast, in m/s, is set by a request."""

    _attr_name = "Forecast home"
    _attr_condition = "sunny"
    _attr_native_wind_speed_unit = "m/s"
    _attr_supported_features = weather.WeatherEntityFeature.FORECAST_HOURLY
    _attr_should_poll = False
    hours = ()

    async def async_forecast_hourly(self):
        return [{"datetime": "2021-06-15T02:00:00+00:00", **hour} for hour in self.hours]


async def add_automation(hass, forecast, automation):
    assert await async_setup_component(hass, "weather", {})
    await hass.data[weather.DATA_COMPONENT].async_add_entities([forecast])
    assert await async_setup_component(hass, "automation", {"automation": [automation]})
    await hass.async_block_till_done()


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
        if entry.device_id and (state := hass.states.get(entry.entity_id)):
            device = devices.async_get(entry.device_id).name
            found[entry.entity_id] = {"state": state.state, "device": device, **state.attributes}
    return found


async def main():
    logging.getLogger().addHandler(Collector(logging.WARNING))
    with tempfile.TemporaryDirectory() as folder:
        hass = await start(folder, int(sys.argv[1]))
        forecast = Forecast()
        while line := await asyncio.to_thread(sys.stdin.readline):
            request = json.loads(line)
            if automation := request.get("automation"):
                await add_automation(hass, forecast, automation)
            if hours := request.get("forecast"):
                forecast.hours = hours
                (entity,) = hass.states.async_entity_ids("automation")
                trigger = {"entity_id": entity, "skip_condition": False}
                await hass.services.async_call("automation", "trigger", trigger, True)
            if button := request.get("press"):
                await hass.services.async_call("button", "press", {"entity_id": button}, True)
            print(json.dumps({"entities": entities(hass), "warnings": warnings}), flush=True)
        await hass.async_stop()


asyncio.run(main())
