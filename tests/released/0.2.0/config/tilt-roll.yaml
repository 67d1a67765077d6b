# Two linear actuators: one tilts the frame toward the equator, and one rolls the panel on it.
site:
  latitude_deg: 22.993
  longitude_deg: 120.205
  timezone: Asia/Taipei

clock:
  rtc: ds3231

array:
  strings_in_parallel: 4
  module: {v_oc_v: 22.0, i_sc_a: 5.0, v_mp_v: 17.4, i_mp_a: 4.6, cells_in_series: 36}

mount:
  type: tilt_roll
  tilt:
    min_deg: 0
    max_deg: 60
    park_deg: 5
    speed_deg_s: 0.5
    drive: {type: h_bridge, increase_pin: 17, decrease_pin: 27}
    potentiometer:
      input: {address: 0x48, channel: 0}
      calibration: [{volts: 0.5, deg: 0}, {volts: 2.8, deg: 60}]
    duty: {max_on_s: 120, period_s: 1200}
  roll:
    min_deg: -60
    max_deg: 60
    park_deg: 0
    speed_deg_s: 0.5
    drive: {type: h_bridge, increase_pin: 22, decrease_pin: 23}
    potentiometer:
      input: {address: 0x48, channel: 1}
      calibration: [{volts: 0.5, deg: -60}, {volts: 2.8, deg: 60}]
    duty: {max_on_s: 120, period_s: 1200}

power: {sensor: ina226, shunt_ohm: 0.002}
