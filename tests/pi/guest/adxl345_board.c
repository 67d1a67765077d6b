// SPDX-License-Identifier: MIT
// Declares an ADXL345 on bus 1. Linux's driver will take one only with a device-tree node, and a
// USB adapter has no place in the tree, so this lends it the spare node that card.sh adds.
#include <linux/i2c.h>
#include <linux/module.h>
#include <linux/of.h>

static struct i2c_client *client;

static int __init start(void)
{
	struct i2c_board_info info = { I2C_BOARD_INFO("adxl345", 0x53) };
	struct i2c_adapter *bus = i2c_get_adapter(1);

	if (!bus)
		return -ENODEV;
	info.of_node = of_find_node_by_path("/accelerometer");
	client = i2c_new_client_device(bus, &info);
	of_node_put(info.of_node);
	i2c_put_adapter(bus);
	return PTR_ERR_OR_ZERO(client);
}

static void __exit stop(void)
{
	i2c_unregister_device(client);
}

module_init(start);
module_exit(stop);
MODULE_DESCRIPTION("An ADXL345 on bus 1");
MODULE_LICENSE("Dual MIT/GPL");
