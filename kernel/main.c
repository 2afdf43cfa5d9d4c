// SPDX-License-Identifier: GPL-2.0
/* Loading and unloading the module. */
#include <linux/gsn.h>
#include <linux/module.h>

#include "endpoint.h"
#include "fastpath.h"
#include "netlink.h"
#include "rtnl.h"
#include "xdp.h"

static int __init gsn_init(void)
{
	int err;

	err = gsn_endpoints_register();
	if (err)
		return err;

	gsn_xdp_register();
	err = gsn_fastpaths_register();
	if (err)
		goto err_endpoints;

	/* Links send events, so the family comes before them and goes after. */
	err = genl_register_family(&gsn_nl_family);
	if (err)
		goto err_fastpaths;

	err = rtnl_link_register(&gsn_rtnl_ops);
	if (err)
		goto err_family;

	return 0;

err_family:
	genl_unregister_family(&gsn_nl_family);
err_fastpaths:
	gsn_fastpaths_unregister();
err_endpoints:
	gsn_endpoints_unregister();
	return err;
}

static void __exit gsn_exit(void)
{
	rtnl_link_unregister(&gsn_rtnl_ops);
	genl_unregister_family(&gsn_nl_family);
	gsn_fastpaths_unregister();
	gsn_endpoints_unregister();
	rcu_barrier();
}

module_init(gsn_init);
module_exit(gsn_exit);

MODULE_DESCRIPTION("GTP-U tunnels with TFT classification for each PDP context");
MODULE_LICENSE("GPL");
MODULE_ALIAS_RTNL_LINK(GSN_LINK_KIND);
MODULE_ALIAS_GENL_FAMILY(GSN_FAMILY_NAME);
