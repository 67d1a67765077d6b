"""Linux's own drivers read the same chips as the daemon has just read.

trackerd's drivers and its simulated chips could share a misreading of a data sheet. These cannot.
"""

from datetime import datetime

from pytest import approx


def test_the_kernels_ads1115_ina226_and_ds3231_drivers_agree_with_ours(
    pi, trackerd, kernel_driver, report
):
    trackerd.start()
    trackerd.wait_until_still()
    trackerd.command("stop")
    pi.sleep(5)
    ours = trackerd.status()
    our_clock_error_s = datetime.fromisoformat(ours["time"]).timestamp() - pi.world.unix_s()
    trackerd.stop()

    adc = kernel_driver("ti-ads1015", "ads1115", 0x48)
    # Its first range is 2.048 V. Ours gives a wiper's volts at the nominal supply of 3.3 V.
    adc.set(in_voltage0_scale=0.125, in_voltage1_scale=0.125, in_voltage3_scale=0.125)
    supply_mv = adc.scaled("in_voltage3")
    for channel, axis in enumerate(("azimuth", "tilt")):
        kernel_v = adc.scaled(f"in_voltage{channel}") / supply_mv * 3.3
        report(f"ADS1115, {axis}: ours {ours['axes'][axis]['wiper_v']} V, Linux {kernel_v:.4f}")
        assert ours["axes"][axis]["wiper_v"] == approx(kernel_v, abs=0.003)

    monitor = kernel_driver("ina2xx-adc", "ina226", 0x40)
    volts = monitor.scaled("in_voltage1") / 1000
    amps = monitor.scaled("in_voltage0") / 1000 / pi.config.power.shunt_ohm
    report(
        f"INA226: ours {ours['voltage_v']} V {ours['current_a']} A, Linux {volts:.2f} {amps:.2f}"
    )
    assert amps > 30
    assert (ours["voltage_v"], ours["current_a"]) == approx((volts, amps), rel=0.01)

    kernel_driver("rtc-ds1307", "ds3231", 0x68)
    kernel_error_s = int(pi.run("cat /sys/class/rtc/rtc0/since_epoch")) - pi.world.unix_s()
    report(f"DS3231 less the truth: ours {our_clock_error_s:+.1f} s, Linux {kernel_error_s:+.1f}")
    assert our_clock_error_s == approx(kernel_error_s, abs=2)
    assert kernel_error_s == approx(0, abs=2)
