// SPDX-License-Identifier: MIT
// Reed switches for QEMU's Pi, whose GPIO block has levels but no edge detection. This moves a
// pin's level, and raises the line's interrupt for whichever edges its user asked for.
// The parameters are in /sys/module/reed/parameters.
#include <linux/gpio.h>
#include <linux/hrtimer.h>
#include <linux/interrupt.h>
#include <linux/io.h>
#include <linux/irq.h>
#include <linux/module.h>

#define GPIO_BASE 0x3f200000
#define GPSET 0x1c
#define GPCLR 0x28
#define GPLEV 0x34
#define FIRST_LINE 512
#define IDLE_NS (100 * NSEC_PER_MSEC)

static uint pin = 16, period_us, closed_percent = 50, bounces, bounce_us = 200, closures, last;
static int follow = -1;
module_param(pin, uint, 0444);
module_param(follow, int, 0444);    // a pin whose level the host sets: it is copied to `pin`
module_param(period_us, uint, 0644); // 0 is at rest
module_param(closed_percent, uint, 0644);
module_param(bounces, uint, 0644);   // at each closing and each opening
module_param(bounce_us, uint, 0644); // from one edge of a bounce to the next
module_param(closures, uint, 0644);  // the true count
module_param(last, uint, 0644);      // it rests once `closures` is this; 0 is never

static void __iomem *registers;
static struct hrtimer timer;
static bool open = true;
static uint bounce_edges;
static ktime_t due;
static int irq;

static void set_level(bool high)
{
	writel(BIT(pin), registers + (high ? GPSET : GPCLR));
	if (irq_has_action(irq) &&
	    irq_get_trigger_type(irq) & (high ? IRQ_TYPE_EDGE_RISING : IRQ_TYPE_EDGE_FALLING))
		generic_handle_irq(irq);
}

static void flip(void)
{
	open = !open;
	closures += !open;
	set_level(open);
	bounce_edges = 2 * bounces;
}

static enum hrtimer_restart step(struct hrtimer *t)
{
	if (bounce_edges) {
		set_level(open ^ (--bounce_edges & 1));
	} else if (follow >= 0) {
		if (open != !!(readl(registers + GPLEV) & BIT(follow)))
			flip();
		due = ktime_get() + 4 * NSEC_PER_MSEC;
	} else if (!open || (period_us && (!last || closures < last))) {
		flip();
		due += (u64)period_us * 10 * (open ? 100 - closed_percent : closed_percent);
	} else {
		due = ktime_get() + IDLE_NS;
	}
	hrtimer_set_expires(t, bounce_edges ? ktime_get() + bounce_us * NSEC_PER_USEC : due);
	return HRTIMER_RESTART;
}

static int __init start(void)
{
	irq = gpio_to_irq(FIRST_LINE + pin);
	registers = ioremap(GPIO_BASE, 0xb4);
	if (irq < 0 || !registers)
		return -ENODEV;
	set_level(true);
	hrtimer_init(&timer, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
	timer.function = step;
	due = ktime_get();
	hrtimer_start(&timer, due, HRTIMER_MODE_ABS);
	return 0;
}

static void __exit stop(void)
{
	hrtimer_cancel(&timer);
	iounmap(registers);
}

module_init(start);
module_exit(stop);
MODULE_DESCRIPTION("Reed switches for QEMU's Raspberry Pi 3");
MODULE_LICENSE("Dual MIT/GPL");
