# An accelerometer of each kind, with a valve and a battery.
site: {latitude_deg: 22.993, longitude_deg: 120.205, timezone: Asia/Taipei}
clock: {rtc: ds3231}

array:
  module: {v_oc_v: 22.0, i_sc_a: 5.0, v_mp_v: 17.4, i_mp_a: 4.6, cells_in_series: 36}

tracking: {interval_s: 5}

mount:
  type: tilt_roll
  tilt:
    min_deg: 0
    max_deg: 60
    park_deg: 5
    speed_deg_s: 2
    drive: {type: h_bridge, increase_pin: 17, decrease_pin: 27}
    inclinometer:
      chip: mpu6050
      address: 0x69
      calibration: [{g: [0, 0, -1], deg: 0}, {g: [0, 0.866, -0.5], deg: 60}]
  roll:
    min_deg: -50
    max_deg: 50
    park_deg: 0
    speed_deg_s: 2
    drive: {type: h_bridge, increase_pin: 22, decrease_pin: 23}
    inclinometer:
      chip: adxl345
      address: 0x53
      calibration: [{g: [-0.707, 0, -0.707], deg: -45}, {g: [0.707, 0, -0.707], deg: 45}]

cooling:
  thermistor: {input: {address: 0x48, channel: 2}, r25_ohm: 10000, beta_k: 3950, series_ohm: 10000}
  pump: {pin: 5, active_low: true}
  valve: {pin: 21, lead_s: 1}
  mode: thermostat
  start_c: 75 # so that it sprays only when a check lowers this
  stop_c: 70
  spray_s: 3
  pause_s: 3
  trial_share: 0 # or a spray could be skipped at random

battery: {input: {address: 0x48, channel: 0}, ratio: 11, low_v: 11.8, resume_v: 12.6}
