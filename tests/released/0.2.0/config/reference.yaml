# The reference array: thirteen 80 W modules on two axes in Tainan, with a sprinkler.
# The papers give no module data, axis speed, pump or wiring, so those are assumed.
site:
  latitude_deg: 22.993
  longitude_deg: 120.205
  timezone: Asia/Taipei

clock:
  rtc: ds3231
  use_ntp: true

gpio:
  chip: auto
i2c:
  bus: 1

analog:
  supply_v: 3.3
  supply_input: {address: 0x48, channel: 3}

array:
  modules_in_series: 1
  strings_in_parallel: 13
  module: {v_oc_v: 22.0, i_sc_a: 5.0, v_mp_v: 17.4, i_mp_a: 4.6, cells_in_series: 36}

tracking:
  interval_s: 60
  tolerance_deg: 1.5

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

cooling:
  thermistor:
    input: {address: 0x48, channel: 2}
    r25_ohm: 10000
    beta_k: 3950
    series_ohm: 10000
    position: low_side
  pump: {pin: 5, active_low: true, power_w: 30, flow_l_min: 4}
  start_c: 45
  stop_c: 42
  spray_s: 15
  pause_s: 90

power:
  sensor: ina226
  address: 0x40
  shunt_ohm: 0.00075

log:
  directory: /var/lib/trackerd/log
  interval_s: 60

daemon:
  state_directory: /var/lib/trackerd
  socket: /run/trackerd/control.sock
