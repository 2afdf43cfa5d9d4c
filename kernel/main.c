// SPDX-License-Identifier: GPL-2.0
/* Loading and unloading the module. */
#include <linux/gsn.h>
#include <linux/module.h>

#include "endpoint.h"
#include "netlink.h"
#include "rtnl.h"

static int __init gsn_init(void)
{
	int err;

	err = gsn_endpoints_register();
	if (err)
		return err;

	/* Links send events, so the family comes before them and goes after. */
	err = genl_register_family(&gsn_nl_family);
	if (err)
		goto err_endpoints;

	err = rtnl_link_register(&gsn_rtnl_ops);
	if (err)
		goto err_family;

	return 0;

err_family:
	genl_unregister_family(&gsn_nl_family);
err_endpoints:
	gsn_endpoints_unregister();
	return err;
}

static void __exit gsn_exit(void)
{
	rtnl_link_unregister(&gsn_rtnl_ops);
	genl_unregister_family(&gsn_nl_family);
	gsn_endpoints_unregister();
	rcu_barrier();
}

module_init(gsn_init);
module_exit(gsn_exit);

MODULE_DESCRIPTION("GTP-U tunnels with TFT classification for each PDP context");
MODULE_LICENSE("GPL");
MODULE_ALIAS_RTNL_LINK(GSN_LINK_KIND);
MODULE_ALIAS_GENL_FAMILY(GSN_FAMILY_NAME);
