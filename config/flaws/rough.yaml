# A worn array, for `trackerd simulate --flaws`. Every key is optional; defaults are in brackets.
seed: 1
mains_hz: 60                      # [60]
north_error_deg: 0                # the mount stands this far clockwise [mount.north_offset_deg]
clock_error_s: 0                  # every clock is this fast, and is trusted [0]

axes:                             # azimuth, tilt, rotation or roll
  azimuth:
    noise_v: 0.008                # rms, on each conversion [0]
    hum_v: 0.015                  # peak [0]
    dropout_share: 0.02           # of conversions while driven; each gives 0 to 100% of the volts [0]
    pull_down_ohm: 100000         # sets what an open wiper reads; null is none [1000000]
  tilt:
    increase_share: 0.6           # of speed_deg_s [0.96, or a timed axis's own times]
    decrease_share: 1.2
    coast_s: 0.8                  # [0.6]
    backlash_deg: 1.5             # [0.2]
    sway_deg: 1.0                 # to either side, all day [0]
    cutouts_deg: [1, 78]          # where its own switches really are [the config's]
    dead_spots_deg: [[50, 50.6]]  # the wiper is open here
    missed_pulse_share: 0.01      # with `pulses` [0]
    bow_deg: 0                    # with `pulses` or `timed`: the error at mid-stroke [0]
    shake_g: 0                    # with `inclinometer`: rms [0]
    offset_deg: 0                 # the true angle less the calibrated one [0]
    mirrored: false               # calibrated with the sign reversed [false]

reed_bounces_s: [0.0002, 0.003]   # each reed flicks back this long after it closes and opens
pull_down_ohm: 100000             # on the wind, light and current sensors [100000]
priming_s: 1                      # until the water really arrives [the config's]
sensor_shade: {start: 07:00, end: 10:00, light_share: 0.15}   # over the light sensor alone
array_shade: null                 # the same keys. A hedge: the steeper the panel, the more it loses

power:
  cap: {watts: 400, start: 14:00, end: 16:00}   # a full battery: the controller takes no more
  pwm_hz: 0                       # a PWM controller chops the current [0]
  pwm_duty: 0.5                   # [0.5]
  sensor_on_battery_side: false
  # load_a: 0.4                  # a load on the charge controller, with the sensor on the battery's side
  vbus_open: false
  reversed: false                 # the shunt's sense wires
  shunt_share: 1                  # of the config's ohms [1]

battery:                          # simulated if the config has one
  capacity_wh: 1200               # [1200]
  charge_share: 0.9               # at the start [0.9]
  load_w: 0                       # besides the Pi, the motors and the pump [0]
  sag_share: 0.08                 # of its voltage, while a motor or the pump runs [0.08]
