// SPDX-License-Identifier: GPL-2.0-or-later
#include "support/ggsn_talk.h"

#include <glob.h>
#include <stdio.h>
#include <unistd.h>

#include "core/base/loop.h"
#include "proto/tft.h"

int talk_reset(void **state)
{
	ggsn_rig_reset();
	return 0;
}

struct gtp_msg talk_expect(uint8_t type)
{
	const struct ggsn_rig_sent *sent = ggsn_rig_next();

	assert_non_null(sent);
	assert_int_equal(sent->msg.type, type);
	return sent->msg;
}

void talk_expect_silence(void)
{
	loop_advance(60000);
	assert_null(ggsn_rig_next());
}

struct gtp_msg talk_ask(struct gtp_msg *msg, uint8_t cause)
{
	struct gtp_msg rsp;

	ggsn_rig_inject(SGSN, msg);
	rsp = talk_expect(msg->type + 1);
	assert_int_equal(rsp.cause, cause);
	return rsp;
}

void talk_agree(const struct gtp_msg *request)
{
	struct ggsn_rig_sent sent = { .msg = *request };
	struct gtp_msg rsp;

	ggsn_rig_response(&rsp, &sent, GTP_CAUSE_ACCEPTED);
	ggsn_rig_inject(SGSN, &rsp);
}

struct gtp_msg talk_create(unsigned int subscriber, uint8_t cause)
{
	struct gtp_msg msg;

	ggsn_rig_create(&msg, subscriber, SGSN);
	return talk_ask(&msg, cause);
}

void talk_secondary(const struct gtp_msg *created, uint8_t nsapi,
		    uint8_t precedence)
{
	struct tft_op op = { .code = TFT_OP_CREATE, .list.count = 1 };
	uint8_t value[TFT_MAX_LEN];
	struct gtp_msg msg;

	op.list.filters[0] = (struct gsn_filter){ .precedence = precedence,
						  .direction = 3,
						  .match = GSN_MATCH_PROTO };
	ggsn_rig_tunnel(&msg, GTP_CREATE_REQ, created->teid_control, nsapi,
			SGSN);
	gtp_set(&msg, linked_nsapi, 5);
	gtp_set(&msg, tft, (struct octets){ value, tft_encode(&op, value) });
	talk_ask(&msg, GTP_CAUSE_ACCEPTED);
}

void talk_delete_session(const struct gtp_msg *created)
{
	struct gtp_msg msg = { .type = GTP_DELETE_REQ,
			       .teid = created->teid_control };

	gtp_set(&msg, nsapi, 5);
	gtp_set(&msg, teardown, true);
	talk_ask(&msg, GTP_CAUSE_ACCEPTED);
}

void talk_command(const char *name, const char *args)
{
	int fd = rig_connect();

	dprintf(fd, "{\"command\":\"%s\",\"args\":{\"imsi\":\"%s\"%s}}\n", name,
		"001010000000001", args);
	loop_advance(0);
	close(fd);
}

size_t talk_sessions(void)
{
	return json_array_size(rig_ask("session show", "%s", ""));
}

const char *talk_records(void)
{
	static char summary[1024], lines[16][2048];
	size_t count = 0, len = 0;
	glob_t files = {};

	loop_advance(100);
	glob(rig_path("state/charging/*"), 0, NULL, &files);
	for (size_t i = 0; i < files.gl_pathc; i++) {
		FILE *file = fopen(files.gl_pathv[i], "r");

		assert_non_null(file);
		while (count < 16 &&
		       fgets(lines[count], sizeof(lines[0]), file))
			count++;
		fclose(file);
	}
	globfree(&files);
	summary[0] = 0;
	for (size_t i = 0; i < count; i++) {
		json_t *record = json_loads(lines[i], 0, NULL);
		const char *cause;
		bool again = false;
		int number, up;

		for (size_t j = 0; j < i; j++)
			again |= !strcmp(lines[i], lines[j]);
		assert_int_equal(json_unpack(record, "{si ss s[{si}]}",
					     "recordSequenceNumber", &number,
					     "causeForRecClosing", &cause,
					     "listOfTrafficVolumes",
					     "dataVolumeGPRSUplink", &up),
				 0);
		len += snprintf(summary + len, sizeof(summary) - len,
				again ? "again " : "%d:%s:%d ", number, cause,
				up);
		json_decref(record);
	}
	return summary;
}

void talk_restart(const char *conf)
{
	roles_stop();
	loop_advance(2000);
	ggsn_rig_start(conf);
}

int talk_reload(const char *text)
{
	struct conf *conf = rig_parse(text, &rig_error);
	int ret = conf ? roles_reload(conf, &rig_error) : -1;

	loop_advance(0);
	return ret;
}
