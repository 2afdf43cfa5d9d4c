// SPDX-License-Identifier: GPL-2.0-or-later
/* Requests to delete contexts that we have already released. Nothing awaits them. */
#include <stdlib.h>

#include "gateway/engine/internal.h"

struct notice {
	struct question question;
	struct hash_node node;
	uint32_t teid; /* the session's */
};

static struct hash_table notices;

static void notice_end(struct question *question, const struct answer *answer)
{
	struct notice *notice = container_of(question, struct notice, question);

	hash_del(&notices, &notice->node);
	free(notice);
}

void notice_send(const struct session *session, unsigned int nsapi,
		 bool teardown)
{
	struct notice *notice = ggsn_alloc(sizeof(*notice));

	notice->question.kind = teardown ? ASK_TEARDOWN : ASK_DELETE;
	notice->question.nsapi = nsapi;
	notice->question.answered = notice_end;
	notice->teid = session->info.teid;
	if (ggsn.front->ask(session, &notice->question))
		hash_add(&notices, &notice->node, hash_u64(notice->teid));
	else
		free(notice);
}

void notices_send(const struct session *session, uint16_t nsapis)
{
	for (unsigned int nsapi = 0; nsapis >> nsapi; nsapi++)
		if (nsapis >> nsapi & 1)
			notice_send(session, nsapi, false);
}

void notice_withdraw(const struct session *session, unsigned int nsapi)
{
	uint32_t teid = session->info.teid;
	struct notice *notice;

	hash_for_each_possible(&notices, notice, node, hash_u64(teid)) {
		if (notice->teid == teid && notice->question.nsapi == nsapi) {
			ggsn.front->withdraw(&notice->question);
			notice_end(&notice->question, NULL);
			return;
		}
	}
}

void notices_stop(void)
{
	struct notice *notice;

	hash_for_each_safe(&notices, notice, node)
		free(notice);
	hash_destroy(&notices);
}
