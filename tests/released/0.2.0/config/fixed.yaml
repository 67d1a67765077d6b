# An array with no motors. trackerd only cools it, washes it and logs its power.
site:
  latitude_deg: 22.993
  longitude_deg: 120.205
  timezone: Asia/Taipei

clock:
  rtc: ds3231

array:
  strings_in_parallel: 4
  module: {v_oc_v: 22.0, i_sc_a: 5.0, v_mp_v: 17.4, i_mp_a: 4.6, cells_in_series: 36}

mount: {type: fixed, tilt_deg: 23, azimuth_deg: 180}

cooling:
  thermistor: {input: {address: 0x48, channel: 2}}
  pump: {pin: 5, active_low: true, power_w: 30, flow_l_min: 2}
  wash: {every_days: 7}

power: {sensor: ina226, shunt_ohm: 0.002}
