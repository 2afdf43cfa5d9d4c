// SPDX-License-Identifier: GPL-2.0-or-later
/* Writes a trace's packets in the pcap format. */
#include "core/control/pcap.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/uio.h>
#include <unistd.h>

#include <osmocom/core/gsmtap.h>

#include "core/base/loop.h"
#include "proto/ip.h"

#define PCAP_MAGIC 0xa1b2c3d4
#define PCAP_LINKTYPE_RAW 101
#define PCAP_MAX_HEADERS 48 /* IPv6 and UDP */
#define PCAP_MAX_PAYLOAD 8192

struct pcap_header {
	uint32_t magic;
	uint16_t major, minor;
	uint32_t reserved[2];
	uint32_t snaplen, linktype;
};

struct pcap_record {
	uint32_t seconds, microseconds;
	uint32_t captured, len;
};

static const struct pcap_header pcap_header = {
	.magic = PCAP_MAGIC,
	.major = 2,
	.minor = 4,
	.snaplen = UINT16_MAX,
	.linktype = PCAP_LINKTYPE_RAW,
};

/* After a short write, the partial record is cut off: it would spoil the rest. */
static ssize_t pcap_append(int fd, const struct iovec *iov, int count)
{
	ssize_t written = writev(fd, iov, count), len = 0;

	if (written < 0)
		return -errno;
	for (int i = 0; i < count; i++)
		len += iov[i].iov_len;
	if (written == len)
		return len;
	return ftruncate(fd, lseek(fd, 0, SEEK_END) - written) ? -errno :
								 -ENOSPC;
}

int pcap_file_open(const char *path, struct fault *fault)
{
	int fd = open(path,
		      O_RDWR | O_CREAT | O_APPEND | O_NOFOLLOW | O_CLOEXEC,
		      0600);
	const struct iovec iov = { (void *)&pcap_header, sizeof(pcap_header) };
	struct pcap_header found;
	ssize_t len;

	if (fd < 0)
		return fault_set(fault, "cannot write %s: %s", path,
				 fault_of_file(errno));
	len = pread(fd, &found, sizeof(found), 0);
	if (!len) {
		len = pcap_append(fd, &iov, 1);
		if (len > 0)
			return fd;
		fault_set(fault, "cannot write %s: %s", path,
			  fault_of_file(-len));
	} else if (len == sizeof(found) && !memcmp(&found, &pcap_header, len)) {
		return fd;
	} else {
		fault_set(fault, "%s is not a capture of gsnd's; move it away",
			  path);
	}
	close(fd);
	return -1;
}

ssize_t pcap_file_udp(int fd, const struct ip_addr *src, uint16_t src_port,
		      const struct ip_addr *dst, uint16_t dst_port,
		      const void *data, size_t len)
{
	const struct ip_header ip = { *src, *dst, .proto = IPPROTO_UDP };
	uint8_t packet[PCAP_MAX_HEADERS + PCAP_MAX_PAYLOAD];
	uint64_t now = loop_wall_ms();
	struct pcap_record record = { .seconds = now / 1000,
				      .microseconds = now % 1000 * 1000 };
	struct iovec iov[] = { { &record, sizeof(record) }, { packet, 0 } };

	if (len > PCAP_MAX_PAYLOAD)
		return -EMSGSIZE;
	memcpy(packet + ip_header_len(&ip) + UDP_HEADER_LEN, data, len);
	record.len = ip_put_udp(packet, &ip, src_port, dst_port, len);
	iov[1].iov_len = record.captured = record.len;
	return pcap_append(fd, iov, 2);
}

ssize_t pcap_file_l3(int fd, bool uplink, const void *data, size_t len)
{
	/* Two made-up addresses show the direction: .2 is the mobile. */
	const struct ip_addr network = { AF_INET, .octets = { 127, 0, 0, 1 } };
	const struct ip_addr mobile = { AF_INET, .octets = { 127, 0, 0, 2 } };
	const struct gsmtap_hdr header = {
		.version = GSMTAP_VERSION,
		.hdr_len = sizeof(header) / 4,
		.type = GSMTAP_TYPE_ABIS,
		.arfcn = htons(uplink ? GSMTAP_ARFCN_F_UPLINK : 0),
	};
	uint8_t payload[PCAP_MAX_PAYLOAD];

	if (len > sizeof(payload) - sizeof(header))
		return -EMSGSIZE;
	memcpy(payload, &header, sizeof(header));
	memcpy(payload + sizeof(header), data, len);
	return pcap_file_udp(fd, uplink ? &mobile : &network, GSMTAP_UDP_PORT,
			     uplink ? &network : &mobile, GSMTAP_UDP_PORT,
			     payload, sizeof(header) + len);
}
