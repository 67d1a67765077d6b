# A post that turns. Set the tilt by hand each season: `trackerd model tilt` gives the angle.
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
  type: azimuth_only
  tilt_deg: 45
  azimuth:
    min_deg: 45
    max_deg: 315
    park_deg: 90
    speed_deg_s: 0.5
    drive: {type: h_bridge, increase_pin: 17, decrease_pin: 27}
    potentiometer:
      input: {address: 0x48, channel: 0}
      calibration: [{volts: 0.5, deg: 45}, {volts: 2.8, deg: 315}]

power: {sensor: ina226, shunt_ohm: 0.002}
