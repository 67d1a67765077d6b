# Two short actuators with their own end switches. One has a reed, and the other no sensor.
site: {latitude_deg: 22.993, longitude_deg: 120.205, timezone: Asia/Taipei}
clock: {rtc: ds3231}

array:
  module: {v_oc_v: 22.0, i_sc_a: 5.0, v_mp_v: 17.4, i_mp_a: 4.6, cells_in_series: 36}

tracking: {interval_s: 5}

mount:
  type: tilt_roll
  tilt:
    min_deg: 0
    max_deg: 14
    park_deg: 5
    speed_deg_s: 2
    drive: {type: h_bridge, increase_pin: 17, decrease_pin: 27}
    cutouts: {min_deg: -1, max_deg: 15}
    timed: {increase_s: 9, decrease_s: 8}
  roll:
    min_deg: -10
    max_deg: 10
    park_deg: 0
    speed_deg_s: 2
    drive: {type: h_bridge, increase_pin: 22, decrease_pin: 23}
    cutouts: {min_deg: -12, max_deg: 12}
    pulses: {pin: 20, counts: 96}
