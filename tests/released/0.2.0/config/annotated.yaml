# A two-axis array with most of the options. docs/config.md lists every key, with its default.
# Pins are GPIO (BCM) numbers. The calibration is an example: measure your own.

site:
  latitude_deg: 22.993        # north is positive
  longitude_deg: 120.205      # east is positive
  timezone: Asia/Taipei       # the log starts a new file at midnight in this zone
  coldest_c: 0                # cold panels give more volts, which the power sensor must stand

clock:
  rtc: ds3231                 # or ds3232, kernel, none
  use_ntp: true               # use network time when there is any, and set the RTC from it

gpio: {chip: auto}            # find the pins by the chip's label, because its number can change
i2c: {bus: 1}

analog:
  supply_v: 3.3               # the supply of the potentiometers and the thermistor
  supply_input: {address: 0x48, channel: 3}   # measures that supply, to correct for its drift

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
  interval_s: 60              # how often trackerd decides whether to move
  tolerance_deg: 1.5          # the aiming error allowed; twice as much halves the motor starts
  snow_below_c: 2             # park steep, to shed snow, once the panel is this cold
  overcast: true              # go flat under heavy cloud; this needs `irradiance`

mount:
  type: azimuth_tilt          # the other types have their own examples
  master_relay: {pin: 18, active_low: false}  # cuts the motors' supply if a relay welds
  blind_stow: true            # if an axis loses its sensor, stow that axis by time
  azimuth:                    # clockwise from true north; to turn through north, use -120 to 120
    min_deg: 45               # set both soft limits a few degrees inside the end stops
    max_deg: 315
    park_deg: 90              # the position at night
    speed_deg_s: 0.5          # roughly; the stall check and each move's time limit use it
    dead_band_deg: 0.5        # a move has arrived when it is this close to its target
    reverse_pause_s: 1.0      # the motor rests for this long before each start
    power_w: 20               # the motor's power, used only to estimate its energy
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
  tilt:                       # 0 degrees is flat
    min_deg: 0
    max_deg: 80
    park_deg: 5
    stow_deg: 0               # the position in a storm; from a list, the nearest angle is used
    cutouts: {min_deg: -1, max_deg: 82}       # where the actuator's own switches stop it
    speed_deg_s: 0.5
    drive:
      type: direction_enable  # one relay sets the direction, and another switches the power
      direction_pin: 22
      enable_pin: 23
    potentiometer:
      input: {address: 0x48, channel: 1}
      calibration:            # a screw drive is not linear, so it needs more points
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
  mode: economy               # or thermostat, which uses more water; see docs/cooling.md
  start_c: 45
  stop_c: 42
  spray_s: 15
  pause_s: 90
  max_daily_l: 200            # set this to less than the tank holds
  max_wind_m_s: 8
  not_before: 05:00
  not_after: 18:30
  too_hot_c: 85               # this temperature raises the fault panel_hot
  tank: {pin: 12, active_low: true}           # a float switch, closed while there is water
  wash:
    every_days: 7             # wash at dawn, after this many days with no rain or spraying
    spray_s: 60
    tilt_deg: 30
    min_c: 5
    max_c: 35
    rain: {pin: 13, active_low: true}

power:
  sensor: ina226              # up to 36 V; or ina219, up to 26 V; or ina228, up to 85 V
  address: 0x40
  shunt_ohm: 0.00075

reference_panel:              # a fixed module; the report measures the gain from tracking against it
  modules: 1
  power:
    sensor: analog            # a voltage divider and a Hall current sensor, for any voltage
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
  plane: horizontal           # or panel, if the light sensor moves with the array

battery:                      # the array stows before the battery is too low to run the motors
  input: {address: 0x4A, channel: 0}
  ratio: 11                   # for a divider of 100 kΩ and 10 kΩ
  low_v: 11.8
  resume_v: 12.6

log:
  directory: /var/lib/trackerd/log            # for another folder, see docs/commissioning.md
  interval_s: 60
  flush_interval_s: 0         # 600 wears the SD card less, but a power cut then loses 10 minutes
  compress_after_days: 31
  keep_days: null             # no log is deleted unless you set this

daemon:
  state_directory: /var/lib/trackerd
  socket: /run/trackerd/control.sock
  power_w: 2                  # the Pi's power, used only to estimate its energy
