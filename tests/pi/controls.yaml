# The array with the controls of the wiring page. Its motors are quick, to keep the run short.
site: {latitude_deg: 22.993, longitude_deg: 120.205, timezone: Asia/Taipei}
clock: {rtc: ds3231}

array:
  strings_in_parallel: 13
  module: {v_oc_v: 22.0, i_sc_a: 5.0, v_mp_v: 17.4, i_mp_a: 4.6, cells_in_series: 36}

tracking: {interval_s: 5, tolerance_deg: 1.5, check_aim: false} # no unasked swings

mount:
  type: azimuth_tilt
  azimuth:
    min_deg: 45
    max_deg: 315
    park_deg: 90
    speed_deg_s: 2
    drive: {type: h_bridge, increase_pin: 17, decrease_pin: 27}
    potentiometer:
      input: {address: 0x48, channel: 0}
      calibration: [{volts: 0.30, deg: 45}, {volts: 3.00, deg: 315}]
  tilt:
    min_deg: 0
    max_deg: 80
    park_deg: 5
    stow_deg: 0
    speed_deg_s: 2
    drive: {type: h_bridge, increase_pin: 22, decrease_pin: 23}
    potentiometer:
      input: {address: 0x48, channel: 1}
      calibration: [{volts: 0.80, deg: 0}, {volts: 2.40, deg: 80}]

cooling:
  thermistor: {input: {address: 0x48, channel: 2}}
  pump: {pin: 5, active_low: true, power_w: 30, flow_l_min: 4}
  mode: thermostat
  start_c: 75 # so that it sprays only when a check lowers this
  stop_c: 70
  spray_s: 30
  trial_share: 0

power: {sensor: ina226, address: 0x40, shunt_ohm: 0.00075}

wind:
  anemometer: {pin: 16, m_s_per_hz: 0.667}
  hold_s: 5

controls:
  service_switch: {pin: 12}
  buttons: {stow_pin: 13, axis_pin: 19, increase_pin: 24, decrease_pin: 25}
  display: {address: 0x27, columns: 16, rows: 2}
