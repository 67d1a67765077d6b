# One inclinometer, glued to the back of the panel, measures both axes.
# The calibration is an example: `trackerd calibrate` records your own. Calibrate the tilt first.

site: {latitude_deg: 22.993, longitude_deg: 120.205, timezone: Asia/Taipei}
clock: {rtc: ds3231}

array:
  strings_in_parallel: 2
  module: {v_oc_v: 22.0, i_sc_a: 5.0, v_mp_v: 17.4, i_mp_a: 4.6, cells_in_series: 36}

wind:
  anemometer: {pin: 16, m_s_per_hz: 0.667}

mount:
  type: tilt_roll
  tilt:
    min_deg: 0
    max_deg: 60
    park_deg: 5
    speed_deg_s: 0.5
    drive: {type: h_bridge, increase_pin: 17, decrease_pin: 27}
    inclinometer:
      chip: mpu6050
      address: 0x69           # connect AD0 to 3.3 V, because the RTC has address 0x68
      calibration:
        - {g: [0, 0, -1], deg: 0}
        - {g: [0, 0.5, -0.866], deg: 30}
        - {g: [0, 0.866, -0.5], deg: 60}
  roll:
    min_deg: -50
    max_deg: 50
    park_deg: 0
    speed_deg_s: 0.5
    drive: {type: h_bridge, increase_pin: 22, decrease_pin: 23}
    inclinometer:
      chip: mpu6050
      address: 0x69
      calibration:
        - {g: [-0.707, 0, -0.707], deg: -45}
        - {g: [0, 0, -1], deg: 0}
        - {g: [0.707, 0, -0.707], deg: 45}
