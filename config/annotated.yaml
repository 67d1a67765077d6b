# Every option of a two-axis array. docs/config.md has each key's default and bounds.
# Pins are GPIO (BCM) numbers. The calibration is an example: measure your own.

site:
  latitude_deg: 22.993        # north is positive
  longitude_deg: 120.205      # east is positive
  timezone: Asia/Taipei       # sets the log's days
  coldest_c: 0                # sets the highest voltage that the power sensor must stand

clock:
  rtc: ds3231                 # or ds3232, kernel, none
  use_ntp: true               # synchronised NTP wins, and keeps the RTC set

gpio: {chip: auto}            # found by label, since its number changes with the kernel
i2c: {bus: 1}

analog:
  supply_v: 3.3               # feeds the potentiometers and the thermistor
  supply_input: {address: 0x48, channel: 3}   # measuring it cancels its drift

array:
  modules_in_series: 1
  strings_in_parallel: 13
  module:                     # from the data sheet
    v_oc_v: 22.0
    i_sc_a: 5.0
    v_mp_v: 17.4
    i_mp_a: 4.6
    cells_in_series: 36
    noct_c: 45

tracking:
  interval_s: 60              # how often a move is considered
  tolerance_deg: 1.5          # doubling it halves the motor starts
  snow_below_c: 2             # park steep on nights as cold as this
  overcast: true              # lie flat under heavy cloud; needs `irradiance`

mount:
  type: azimuth_tilt          # the other types have their own examples
  master_relay: {pin: 18, active_low: false}  # in the motors' supply; stops a welded relay
  blind_stow: true            # with its sensor lost, an axis still stows by its learnt speed
  azimuth:                    # clockwise from true north; through north, use -120 to 120
    min_deg: 45               # both limits a few degrees inside the end stops
    max_deg: 315
    park_deg: 90              # at night
    speed_deg_s: 0.5          # sets the stall check and each move's deadline
    dead_band_deg: 0.5        # this close counts as there
    reverse_pause_s: 1.0      # rest before each start
    power_w: 20               # only for the estimate of own use
    drive:
      type: h_bridge          # one pin for each direction
      increase_pin: 17
      decrease_pin: 27
      active_low: false       # true for most relay boards
      reversed: false         # `trackerd calibrate` sets it for a motor wired backwards
    potentiometer:
      input: {address: 0x48, channel: 0}
      calibration:
        - {volts: 0.30, deg: 45}
        - {volts: 3.00, deg: 315}
    limit_switches: {min_pin: 24, max_pin: 25, normally_closed: true}
  tilt:                       # 0 is flat
    min_deg: 0
    max_deg: 80
    park_deg: 5
    stow_deg: 0               # in wind; of a list, the nearest is taken
    cutouts: {min_deg: -1, max_deg: 82}       # the actuator's own end switches
    speed_deg_s: 0.5
    drive:
      type: direction_enable  # a reversing relay and a power switch
      direction_pin: 22
      enable_pin: 23
    potentiometer:
      input: {address: 0x48, channel: 1}
      calibration:            # a screw is not linear, so it gets more points
        - {volts: 0.80, deg: 0}
        - {volts: 1.45, deg: 30}
        - {volts: 2.05, deg: 60}
        - {volts: 2.40, deg: 80}
    current: {input: {address: 0x49, channel: 1}, sense_ohm: 0.2, max_a: 2}
    duty: {max_on_s: 240, period_s: 1200}     # the motor's rating; a wind stow ignores it

cooling:
  thermistor:
    input: {address: 0x48, channel: 2}
    r25_ohm: 10000
    beta_k: 3950              # or steinhart_hart: {a: 1.129e-3, b: 2.341e-4, c: 8.77e-8}
    series_ohm: 10000
    position: low_side        # the thermistor is between the input and ground
  pump: {pin: 5, active_low: true, power_w: 30, flow_l_min: 4, priming_s: 1}
  valve: {pin: 21, lead_s: 1} # opens before the pump starts, and closes after it stops
  mode: economy               # or thermostat, the thesis's plain rule
  start_c: 45
  stop_c: 42
  spray_s: 15
  pause_s: 90
  max_daily_l: 200            # less than the tank holds
  max_wind_m_s: 8
  not_before: 05:00
  not_after: 18:30
  too_hot_c: 85               # the panel_hot fault
  tank: {pin: 12, active_low: true}           # a float switch, closed while there is water
  wash:
    every_days: 7             # at dawn, after this long with no rain or spraying
    spray_s: 60
    tilt_deg: 30
    min_c: 5
    max_c: 35
    rain: {pin: 13, active_low: true}

power:
  sensor: ina226              # to 36 V; ina219 to 26 V; ina228 to 85 V
  address: 0x40
  shunt_ohm: 0.00075

reference_panel:              # one more module, fixed, against which reports measure the gain
  modules: 1
  power:
    sensor: analog            # the form for any voltage: a divider and a Hall sensor
    voltage: {input: {address: 0x49, channel: 2}, ratio: 11}
    current: {input: {address: 0x49, channel: 3}, zero_v: 1.65, v_per_a: 0.2}

wind:
  anemometer: {pin: 16, m_s_per_hz: 0.667}    # or {input: {...}, m_s_per_v: 20.25, zero_v: 0.4}
  stow_m_s: 15
  release_m_s: 10
  hold_s: 600

irradiance:
  input: {address: 0x49, channel: 0}
  w_m2_per_v: 500
  plane: horizontal           # or panel, if it rides on the array

battery:                      # stows while the motors still can
  input: {address: 0x4A, channel: 0}
  ratio: 11                   # 100 kΩ over 10 kΩ
  low_v: 11.8
  resume_v: 12.6

log:
  directory: /var/lib/trackerd/log            # elsewhere, the unit needs ReadWritePaths=
  interval_s: 60
  flush_interval_s: 0         # 600 spares the card, and a power cut then loses 10 minutes
  compress_after_days: 31
  keep_days: null             # nothing is ever deleted unless this is set

daemon:
  state_directory: /var/lib/trackerd
  socket: /run/trackerd/control.sock
  power_w: 2                  # the Pi's draw, for the estimate of own use
