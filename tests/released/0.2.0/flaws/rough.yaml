# A worn array, for `trackerd simulate --flaws`. Every key is optional.
# Each default is in square brackets. A share is a fraction: 0.6 means 60%.
seed: 1                           # the same seed gives the same random noise [1]
mains_hz: 60                      # the frequency of the hum [60]
north_error_deg: 0                # the mount is really turned this far clockwise [mount.north_offset_deg]
clock_error_s: 0                  # every clock is this far ahead, and trackerd cannot tell [0]

axes:                             # azimuth, tilt, rotation or roll
  azimuth:
    noise_v: 0.008                # rms noise on each reading of the potentiometer [0]
    hum_v: 0.015                  # the peak of the mains hum on that reading [0]
    dropout_share: 0.02           # this share of readings is too low while the motor runs [0]
    pull_down_ohm: 100000         # sets what an open wiper reads; null is no resistor [1000000]
  tilt:
    increase_share: 0.6           # true speed, as a share of speed_deg_s [0.96, or a timed axis's times]
    decrease_share: 1.2           # the same, in the other direction
    coast_s: 0.8                  # how long the motor takes to start and to stop [0.6]
    backlash_deg: 1.5             # the free play when the motor reverses [0.2]
    sway_deg: 1.0                 # the frame rocks this far to each side, all day [0]
    cutouts_deg: [1, 78]          # where the cutouts really are [the config's]
    dead_spots_deg: [[50, 50.6]]  # the potentiometer gives no reading between these angles [none]
    missed_pulse_share: 0.01      # with `pulses`: the share of pulses that is lost [0]
    bow_deg: 0                    # with `pulses` or `timed`: the angle's error at mid-stroke [0]
    shake_g: 0                    # with `inclinometer`: rms vibration [0]
    offset_deg: 0                 # the true angle minus the calibrated angle [0]
    mirrored: false               # the axis was calibrated with the sign reversed [false]

reed_bounces_s: [0.0002, 0.003]   # each reed switch bounces this long after it closes or opens [none]
pull_down_ohm: 100000             # on the wind, light and current sensors [100000]
priming_s: 1                      # how long the water really takes to arrive [the config's]
sensor_shade: {start: 07:00, end: 10:00, light_share: 0.15}   # shade on the light sensor only
array_shade: null                 # the same keys, for a hedge's shade; a steeper panel loses more light

power:
  cap: {watts: 400, start: 14:00, end: 16:00}   # the charge controller's limit, as with a full battery
  pwm_hz: 0                       # a PWM charge controller switches the current at this rate [0]
  pwm_duty: 0.5                   # the share of the time that this current is on [0.5]
  sensor_on_battery_side: false   # the sensor is between the charge controller and the battery [false]
  # load_a: 0.4                   # a load on the charge controller, seen by a sensor on the battery's side [0]
  vbus_open: false                # the sensor's voltage input is not connected [false]
  reversed: false                 # the shunt's sense wires are swapped [false]
  shunt_share: 1                  # the shunt's true resistance, as a share of the config's [1]

battery:                          # used only if the config has `battery`
  capacity_wh: 1200               # [1200]
  charge_share: 0.9               # how full the battery is at the start [0.9]
  load_w: 0                       # any load other than the Pi, the motors and the pump [0]
  sag_share: 0.08                 # the voltage falls by this share while a motor or the pump runs [0.08]
