# A row on a satellite-dish actuator, whose reed switch gives pulses as the motor turns.
# The counts and angles are examples: `trackerd calibrate` measures your own.

site: {latitude_deg: 22.993, longitude_deg: 120.205, timezone: Asia/Taipei}
clock: {rtc: ds3231}

array:
  strings_in_parallel: 2
  module: {v_oc_v: 22.0, i_sc_a: 5.0, v_mp_v: 17.4, i_mp_a: 4.6, cells_in_series: 36}

wind:
  anemometer: {pin: 16, m_s_per_hz: 0.667}

mount:
  type: single_axis
  rotation:
    min_deg: -55
    max_deg: 55
    park_deg: 0
    stow_deg: [-30, 30]       # the nearer angle is used, so the row does not pass flat in wind
    speed_deg_s: 0.5
    drive: {type: h_bridge, increase_pin: 17, decrease_pin: 27}
    cutouts: {min_deg: -57, max_deg: 57}
    pulses:
      pin: 20
      counts: 910
      points: [{share: 0.25, deg: -25}, {share: 0.5, deg: 3}, {share: 0.75, deg: 29}]
