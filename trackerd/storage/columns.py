"""The CSV log's columns, in order, with the decimals kept of each."""

DECIMALS: dict[str, int | None] = {
    "time": None,
    "mode": None,
    "sun_azimuth_deg": 2,
    "sun_elevation_deg": 2,
    "azimuth_deg": 2,
    "tilt_deg": 2,
    "panel_temp_c": 1,
    "pump_on_s": 2,
    "voltage_v": 2,
    "current_a": 3,
    "power_w": 1,
    "energy_wh": 4,
    "interval_s": 1,
    "motor_starts": 0,
    "motor_on_s": 1,
    "water_l": 3,
    "pump_energy_wh": 4,
    "own_use_wh": 4,
    "wind_m_s": 1,
    "gust_m_s": 1,
    "irradiance_w_m2": 0,
    "reference_power_w": 2,
    "reference_energy_wh": 4,
    "rotation_deg": 2,
    "frame_tilt_deg": 2,
    "roll_deg": 2,
    "curtailed_s": 0,
    "battery_v": 2,
    "aim": None,
    "trial_pause_s": 0,
    "stow": None,
    "faults": None,
}

Row = dict[str, str | float | None]


def cell(value: str | float | None, decimals: int | None) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if not value:
        return "0"
    text = f"{value:z.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def rounded(row: Row) -> Row:
    return {
        name: round(value, DECIMALS[name]) + 0 if isinstance(value, float) else value
        for name, value in row.items()
    }
