# The array of the dual-axis study in docs/papers.md. It has no sprinkler, and one fixed module
# stands beside it for comparison.
site:
  latitude_deg: 22.993
  longitude_deg: 120.205
  timezone: Asia/Taipei

clock:
  rtc: ds3231
  use_ntp: true

analog:
  supply_v: 3.3
  supply_input: {address: 0x48, channel: 3}

array:
  modules_in_series: 1
  strings_in_parallel: 13
  module: {v_oc_v: 22.0, i_sc_a: 5.0, v_mp_v: 17.4, i_mp_a: 4.6, cells_in_series: 36}

mount:
  type: azimuth_tilt
  azimuth:
    min_deg: 45
    max_deg: 315
    park_deg: 90
    speed_deg_s: 0.5
    drive: {type: h_bridge, increase_pin: 17, decrease_pin: 27, active_low: false}
    potentiometer:
      input: {address: 0x48, channel: 0}
      calibration:
        - {volts: 0.30, deg: 45}
        - {volts: 3.00, deg: 315}
  tilt:
    min_deg: 0
    max_deg: 80
    park_deg: 5
    speed_deg_s: 0.5
    drive: {type: direction_enable, direction_pin: 22, enable_pin: 23, active_low: false}
    potentiometer:
      input: {address: 0x48, channel: 1}
      calibration:
        - {volts: 0.80, deg: 0}
        - {volts: 2.40, deg: 80}

power: {sensor: ina226, shunt_ohm: 0.00075}

reference_panel:
  power: {sensor: ina226, address: 0x41, shunt_ohm: 0.01}
