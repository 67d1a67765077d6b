# A common kit: two actuators with their own cutouts (end switches), and no position sensor.
# The times and angles are examples: `trackerd calibrate` measures your own.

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
    max_deg: 55
    park_deg: 5
    speed_deg_s: 0.5
    drive: {type: h_bridge, increase_pin: 17, decrease_pin: 27}
    cutouts: {min_deg: -1, max_deg: 57}
    timed: {increase_s: 122, decrease_s: 110}
  roll:
    min_deg: -45
    max_deg: 45
    park_deg: 0
    speed_deg_s: 0.5
    drive: {type: h_bridge, increase_pin: 22, decrease_pin: 23}
    cutouts: {min_deg: -47, max_deg: 47}
    timed:
      increase_s: 190
      decrease_s: 186
      points: [{share: 0.25, deg: -21}, {share: 0.5, deg: 2}, {share: 0.75, deg: 24}]
    # Optional. The motor's current lets trackerd detect a stall and the cutouts on this axis.
    current: {input: {address: 0x48, channel: 0}, sense_ohm: 0.2, max_a: 3}
